package gitpoll

import (
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"path"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/transport"
)

// repository is one table of `repos`.
type repository struct {
	URL        string `setting:"url"`
	Owner      string `setting:"owner"`
	Project    string `setting:"project"`
	CommitURL  string `setting:"commit_url"`
	CompareURL string `setting:"compare_url"`
	User       string `setting:"user"`
	Token      string `setting:"token"`
	CAFile     string `setting:"ca_file"`
	SSHKey     string `setting:"ssh_key"`
	KnownHosts string `setting:"known_hosts"`
	Private    bool   `setting:"private"`

	endpoint *transport.Endpoint // without credentials
}

func (repository *repository) name() string { return repository.Owner + "/" + repository.Project }

func (repository *repository) isLocal() bool { return repository.endpoint.Protocol == "file" }

// id names the state and the mirror. It outlasts a change of credentials.
func (repository *repository) id() string {
	place := repository.endpoint.String()
	if repository.isLocal() {
		place = filepath.Clean(repository.URL) // a relative path may move along with the hub
	}
	digest := sha256.Sum256([]byte(strings.ToLower(repository.name()) + "\n" + place))
	return fmt.Sprintf("%x", digest[:idBytes])
}

// complete fills in what the URL implies. On an error it names the key at fault.
func (repository *repository) complete() (key string, err error) {
	endpoint, err := transport.NewEndpoint(repository.URL)
	if err != nil || repository.URL == "" { // the parser's error would quote a token
		return "url", errors.New("must be an https or ssh address, or a local path")
	}
	repository.endpoint = endpoint
	if key, err := repository.completeAccess(); err != nil {
		return key, err
	}

	place := strings.TrimSuffix(strings.TrimRight(filepath.ToSlash(endpoint.Path), "/"), ".git")
	owner, project := path.Split(strings.Trim(place, "/"))
	if repository.isLocal() {
		owner = "local"
	} else if isAzure(endpoint.Host) {
		owner = azureOwner(owner)
	}
	repository.Owner = cmp.Or(repository.Owner, strings.Trim(owner, "/"), endpoint.Host)
	repository.Project = cmp.Or(repository.Project, project, "repository")
	return repository.completeLinks(strings.Trim(place, "/"))
}

// completeAccess moves credentials out of the endpoint, which errors and links may then quote.
func (repository *repository) completeAccess() (key string, err error) {
	endpoint := repository.endpoint
	user, password := endpoint.User, endpoint.Password
	endpoint.User, endpoint.Password = "", ""
	web := endpoint.Protocol == "https" || endpoint.Protocol == "http"
	if web && password == "" && repository.Token == "" {
		user, password = "", user // https://TOKEN@host
	}
	repository.User, repository.Token = cmp.Or(repository.User, user, "git"), strings.TrimSpace(cmp.Or(repository.Token, password))
	loopback := endpoint.Host == "localhost" || net.ParseIP(strings.Trim(endpoint.Host, "[]")).IsLoopback()

	switch ssh := endpoint.Protocol == "ssh"; {
	case !web && !ssh && !repository.isLocal():
		return "url", errors.New("must be an https or ssh address, or a local path")
	case !repository.isLocal() && (endpoint.Host == "" || strings.ContainsAny(endpoint.Path, "?#")):
		return "url", errors.New("needs a host, and can have no query or fragment")
	case repository.Token != "" && endpoint.Protocol != "https" && (!web || !loopback):
		return "token", errors.New("is sent only over https")
	case repository.CAFile != "" && endpoint.Protocol != "https":
		return "ca_file", errors.New("is only for an https address")
	case ssh && repository.SSHKey == "":
		return "ssh_key", errors.New("an ssh address needs the path of a private key")
	case !ssh && repository.SSHKey != "":
		return "ssh_key", errors.New("is only for an ssh address")
	case !ssh && repository.KnownHosts != "":
		return "known_hosts", errors.New("is only for an ssh address")
	}
	return "", nil
}

// redact hides the token, which a server may echo in its refusal.
func (repository *repository) redact(text string) string {
	if repository.Token == "" {
		return text
	}
	basic := base64.StdEncoding.EncodeToString([]byte(repository.User + ":" + repository.Token))
	return strings.NewReplacer(basic, "[token]", repository.Token, "[token]").Replace(text)
}
