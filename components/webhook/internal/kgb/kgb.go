// Package kgb takes the JSON-RPC calls of kgb-client, in version 4 of its protocol.
package kgb

import (
	"crypto/sha1"
	"crypto/subtle"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

const (
	authHeader    = "X-KGB-Auth"
	projectHeader = "X-KGB-Project"
)

// Forge implements [forge.Forge] and [forge.Caller].
type Forge struct{}

// Verify checks the hash of the password, the repository's id and the body.
func (Forge) Verify(delivery forge.Delivery, secret string) error {
	signature := delivery.Header.Get(authHeader)
	if signature == "" {
		return fmt.Errorf("missing signature: no %s header; kgb-client must use protocol 4, not SOAP", authHeader)
	}
	digest, err := hex.DecodeString(signature)
	if err != nil {
		return forge.ErrBadSignature
	}
	passwords := []string{secret}
	// Perl hashes a password from the client's config file as Latin-1, and one from its command line as it was typed.
	if narrow, err := charmap.ISO8859_1.NewEncoder().String(secret); err == nil && narrow != secret {
		passwords = append(passwords, narrow)
	}
	for _, password := range passwords {
		if subtle.ConstantTimeCompare(digest, hash(password, delivery)) == 1 {
			return nil
		}
	}
	return forge.ErrBadSignature
}

func hash(password string, delivery forge.Delivery) []byte {
	digest := sha1.New()
	_, _ = io.WriteString(digest, password+delivery.Header.Get(projectHeader))
	digest.Write(delivery.Body)
	return digest.Sum(nil)
}

// Parse reads a call. Its id is the same in every call, so the report has none.
func (Forge) Parse(delivery forge.Delivery) (forge.Report, error) {
	var call struct {
		Method string            `json:"method"`
		Params []json.RawMessage `json:"params"`
	}
	// Without the headers no form is read. Anyone can extend a plain hash, but only with bytes that JSON does not allow.
	if err := (forge.Delivery{Body: delivery.Body}).Decode(&call); err != nil {
		return forge.Report{}, err
	}
	repository := delivery.Header.Get(projectHeader)
	if !utf8.ValidString(repository) {
		repository, _ = charmap.ISO8859_1.NewDecoder().String(repository) // every byte is a character there
	}
	switch {
	case repository == "":
		return forge.Report{}, fmt.Errorf("the header %s is missing", projectHeader)
	case call.Method != "relay_message" && call.Method != "commit_v4":
		return forge.Report{}, fmt.Errorf("unknown method %.64q; expected relay_message or commit_v4", call.Method)
	case len(call.Params) == 0:
		return forge.Report{}, errors.New(call.Method + " has no params")
	case call.Method == "relay_message":
		return readMessages(repository, call.Params[0])
	}
	return readCommit(repository, call.Params[0])
}

// originOf makes a repository the owner of its module. Without a module of another name, it is the project itself.
func originOf(repository, module string) forge.Origin {
	slash := strings.LastIndexByte(repository, '/')
	if name := repository[slash+1:]; module == "" || strings.EqualFold(module, name) {
		return forge.Origin{Owner: repository[:max(slash, 0)], Project: name}
	}
	return forge.Origin{Owner: repository, Project: module}
}

// Path is what the client adds to its uri.
func (Forge) Path() string { return "json-rpc" }

// Reply is in JSON-RPC 1.1. The client decodes every answer, whatever its status.
func (Forge) Reply(request []byte, status int, outcome string) []byte {
	var call struct {
		ID json.RawMessage `json:"id"`
	}
	if status != http.StatusUnauthorized { // a stranger's body is not read
		_ = json.Unmarshal(request, &call) // a malformed call has no id
	}
	reply := map[string]any{"version": "1.1", "id": call.ID}
	if status == http.StatusOK {
		reply["result"] = outcome
	} else {
		reply["error"] = map[string]any{"name": "JSONRPCError", "code": status, "message": outcome}
	}
	encoded, _ := json.Marshal(reply) // the id was read as JSON
	return append(encoded, '\n')
}

// Sign makes a call. The body names its method, so the event is not used.
func (Forge) Sign(_ string, body []byte, secret string) forge.Delivery {
	var call struct {
		Params []struct {
			Repository string `json:"repo_id"`
		} `json:"params"`
	}
	_ = json.Unmarshal(body, &call) // only a commit names its repository
	delivery := forge.Delivery{Header: http.Header{}, Body: body}
	delivery.Header.Set("Content-Type", "application/json")
	delivery.Header.Set(projectHeader, "example")
	if len(call.Params) > 0 && call.Params[0].Repository != "" {
		delivery.Header.Set(projectHeader, call.Params[0].Repository)
	}
	delivery.Header.Set(authHeader, hex.EncodeToString(hash(secret, delivery)))
	return delivery
}

// SamplePush is a git commit.
func (Forge) SamplePush() []byte {
	return fmt.Appendf(nil, `{"version":"1.1","id":1,"method":"commit_v4","params":[{"repo_id":"example","module":"sample","branch":"main",`+
		`"rev_prefix":"","commit_id":"%.7s","author":"ada","commit_log":"Try the webhook","changes":["README.md"]}]}`, forge.SampleHash())
}
