package matrixtest

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha1"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Object is a JSON object.
type Object = map[string]any

// User is an account, logged in on a device of its own.
type User struct {
	ID, Password, Token string
	server              *Dendrite
}

// Message is an m.room.message.
type Message struct {
	ID      string `json:"event_id"`
	Sender  string
	Content struct {
		Type     string `json:"msgtype"`
		Body     string
		HTML     string          `json:"formatted_body"`
		Mentions json.RawMessage `json:"m.mentions"`
		Relation Object          `json:"m.relates_to"`
	}
}

var client = &http.Client{Timeout: harness.Patience, Transport: &http.Transport{DisableKeepAlives: true}}

// Register makes an account.
func (server *Dendrite) Register(name string) *User {
	server.t.Helper()
	const path = "/_synapse/admin/v1/register"
	user := &User{ID: "@" + name + ":" + Domain, Password: "password-of-" + name, server: server}
	var answer struct {
		Nonce string
		Token string `json:"access_token"`
	}
	harness.Must(server.t, user.try(http.MethodGet, path, nil, &answer))
	signature := hmac.New(sha1.New, []byte(registrationSecret))
	signature.Write([]byte(strings.Join([]string{answer.Nonce, name, user.Password, "notadmin"}, "\x00")))
	request := Object{"nonce": answer.Nonce, "username": name, "password": user.Password, "mac": hex.EncodeToString(signature.Sum(nil))}
	harness.Must(server.t, user.try(http.MethodPost, path, request, &answer))
	user.Token = answer.Token
	return user
}

func (user *User) try(method, path string, body, answer any) error {
	var encoded bytes.Buffer
	if body != nil {
		if err := json.NewEncoder(&encoded).Encode(body); err != nil {
			return err
		}
	}
	request, err := http.NewRequest(method, user.server.URL+path, &encoded)
	if err != nil {
		return err
	}
	if user.Token != "" {
		request.Header.Set("Authorization", "Bearer "+user.Token)
	}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s %s gave %d: %s", method, path, response.StatusCode, content)
	}
	if err != nil || answer == nil {
		return err
	}
	return json.Unmarshal(content, answer)
}

// Call makes a request below /_matrix/client/v3, which must succeed. Body and answer may be nil.
func (user *User) Call(method, path string, body, answer any) {
	user.server.t.Helper()
	harness.Must(user.server.t, user.try(method, "/_matrix/client/v3"+path, body, answer))
}

// CreateRoom takes the options of /createRoom, and returns the room's id.
func (user *User) CreateRoom(options Object) string {
	user.server.t.Helper()
	var created struct {
		ID string `json:"room_id"`
	}
	user.Call(http.MethodPost, "/createRoom", options, &created)
	return created.ID
}

// PublicRoom makes a room that anyone may join.
func (user *User) PublicRoom(name string) (id, alias string) {
	user.server.t.Helper()
	return user.CreateRoom(Object{"preset": "public_chat", "room_alias_name": name}), "#" + name + ":" + Domain
}

// Act does something in a room: "join", or to another user "invite", "kick", "ban" or "unban".
func (user *User) Act(room, action, other string) {
	user.server.t.Helper()
	user.Call(http.MethodPost, "/rooms/"+room+"/"+action, Object{"user_id": other, "reason": "for the test"}, nil)
}

// Send posts a message's content, and returns the event's id.
func (user *User) Send(room string, content Object) string {
	user.server.t.Helper()
	var sent Message
	user.Call(http.MethodPut, "/rooms/"+room+"/send/m.room.message/"+rand.Text(), content, &sent)
	return sent.ID
}

// Say sends plain text.
func (user *User) Say(room, text string) string {
	user.server.t.Helper()
	return user.Send(room, Object{"msgtype": "m.text", "body": text})
}

// IsJoined reports whether someone is in a room.
func (user *User) IsJoined(room, other string) bool {
	user.server.t.Helper()
	var members struct{ Joined Object }
	user.Call(http.MethodGet, "/rooms/"+room+"/joined_members", nil, &members)
	return members.Joined[other] != nil
}

// Messages returns up to 1,000 of the last that a sender wrote in a room, oldest first.
func (user *User) Messages(room, sender string) []Message {
	user.server.t.Helper()
	const limit = 1000
	filter := url.QueryEscape(fmt.Sprintf(`{"limit":%d,"types":["m.room.message"],"senders":[%q]}`, limit, sender))
	var messages []Message
	for from := ""; ; {
		var page struct {
			Chunk []Message
			End   string
		}
		user.Call(http.MethodGet, fmt.Sprintf("/rooms/%s/messages?dir=b&limit=%d&filter=%s%s", room, limit, filter, from), nil, &page)
		// A page may be short of the limit by the events that the filter takes out.
		if messages = append(messages, page.Chunk...); len(page.Chunk) < limit/2 || page.End == "" {
			slices.Reverse(messages)
			return messages
		}
		from = "&from=" + url.QueryEscape(page.End)
	}
}

// WaitSaid waits until a message of the sender holds part, and returns all their messages.
func (user *User) WaitSaid(room, sender, part string) (messages []Message) {
	user.server.t.Helper()
	harness.Eventually(user.server.t, fmt.Sprintf("%s to say %q", sender, part), func() bool {
		messages = user.Messages(room, sender)
		return slices.ContainsFunc(messages, func(message Message) bool { return strings.Contains(message.Content.Body, part) })
	})
	return messages
}

// LogIn returns the token of a new device.
func (user *User) LogIn() string {
	user.server.t.Helper()
	var login struct {
		Token string `json:"access_token"`
	}
	identifier := Object{"type": "m.id.user", "user": user.ID}
	user.Call(http.MethodPost, "/login", Object{"type": "m.login.password", "identifier": identifier, "password": user.Password}, &login)
	return login.Token
}
