package forst_test

import (
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestAnonymousAndSessionAuth(t *testing.T) {
	hub := start(t, "")
	anonymous := dial(t, hub, nil).auth("auth-anon", "{}")
	same(t, regexp.MustCompile(`^{"id":"u[0-9A-F]{16}"}$`).MatchString(anonymous.identity.Raw), true)
	differ(t, dial(t, hub, nil).call("auth-anon", "{}").ID, anonymous.identity.ID)
	anonymous.want("rejected", "login", `{"email":"ada","password":"ada-secret"}`)

	first := guest(t, hub)
	same(t, regexp.MustCompile(`^s[0-9A-F]{16}$`).MatchString(first.identity.SessionID), true)
	same(t, resume(t, hub, first).identity.Raw, first.identity.Raw)
	const unknown = "s0123456789ABCDEF"
	differ(t, dial(t, hub, nil).call("auth-session-id", `{"sessionId":%q}`, unknown).SessionID, unknown)
}

func withCookie(t *testing.T, hub *harness.Hub, value, origin string) *client {
	t.Helper()
	return dial(t, hub, http.Header{"Cookie": {"forst_session=" + value}, "Origin": {origin}}).auth("auth-cookie", "{}")
}

func TestCookieAuth(t *testing.T) {
	hub := start(t, "")
	// The cookie names a session before anyone has used it.
	cookie := dial(t, hub, nil).cookies[0]
	same(t, cookie.HttpOnly && cookie.SameSite == http.SameSiteStrictMode, true)
	first := withCookie(t, hub, cookie.Value, "")
	same(t, first.cookies[0].Value, cookie.Value)
	same(t, withCookie(t, hub, cookie.Value, hub.URL("")).identity.ID, first.identity.ID)

	const chosen = "0123456789ABCDEF"
	for _, value := range []string{chosen, chosen + cookie.Value[16:], "nonsense"} {
		stranger := withCookie(t, hub, value, "")
		differ(t, stranger.cookies[0].Value[:16], chosen)
		differ(t, stranger.identity.ID, withCookie(t, hub, value, "").identity.ID)
	}

	first.want("success", "login", `{"email":"ada","password":"ada-secret"}`)
	first.goodbye("login")
	hub.Kill()
	hub.Start()
	harness.Contains(t, string(withCookie(t, hub, cookie.Value, "").identity.Account), "ada@example.org")

	_, response, err := websocket.Dial(t.Context(), hub.URL("/forst"), &websocket.DialOptions{
		HTTPHeader: http.Header{"Cookie": {"forst_session=" + cookie.Value}, "Origin": {"https://other.example"}},
	})
	same(t, err != nil && response.StatusCode == http.StatusForbidden && len(response.Cookies()) == 0, true)
}

func TestOnlyANamedOriginMayUseTheCookie(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, tables)
	config, err := os.ReadFile(hub.ConfigPath())
	harness.Must(t, err)
	harness.WriteFile(t, hub.ConfigPath(), strings.Replace(string(config), "[http]", `[http]
origins = ["https://chat.example", "https://*.pages.example"]`, 1))
	hub.Start()
	first := withCookie(t, hub, "", "https://chat.example")
	cookie := first.cookies[0]
	same(t, cookie.Secure, true)
	same(t, withCookie(t, hub, cookie.Value, "https://chat.example").identity.ID, first.identity.ID)
	differ(t, withCookie(t, hub, cookie.Value, "https://any.pages.example").identity.ID, first.identity.ID)
}

func TestLoginAndLogoutEndEveryConnectionOfTheSession(t *testing.T) {
	hub := start(t, "")
	first, elsewhere := guest(t, hub), account(t, hub, "ada")
	second := resume(t, hub, first)
	first.want("rejected", "logout", "{}")
	first.want("rejected", "login", `{"email":"ada@example.org","password":"wrong"}`)
	first.want("success", "login", `{"email":"ada@example.org","password":"ada-secret"}`)
	first.goodbye("login")
	second.goodbye("login")

	third, fourth := resume(t, hub, first), resume(t, hub, first)
	harness.SameJSON(t, third.identity.Account, `{"email":"ada@example.org","displayName":"ada","pingName":"ada"}`)
	same(t, third.identity.ID, elsewhere.identity.ID)
	third.want("success", "logout", "{}")
	third.goodbye("logout")
	fourth.goodbye("logout")
	elsewhere.quiet()
	same(t, resume(t, hub, first).identity.Raw, first.identity.Raw)
}

func TestIDIsEchoedAndExtraFieldsAreIgnored(t *testing.T) {
	client := guest(t, start(t, ""))
	for _, id := range []string{`""`, `"7"`, `"<\u00e9\n\ud83d"`} {
		client.write(`{"type":"command","name":"exit","id":` + id + `,"more":1,"data":{"room":"lobby","content":5}}`)
		same(t, string(client.read()), `{"type":"reply","name":"exit","id":`+id+`,"data":{}}`)
	}
	client.write("{\n\"type\": \"command\",\n\"name\": \"logout\"\n}")
	client.next("reply", "logout")
}

func TestProtocolErrorsEndTheConnection(t *testing.T) {
	hub := start(t, "")
	const command = `{"type":"command","name":`
	for _, frame := range []string{
		"", "{", "[]", "null", `{"type":"event","name":"auth-anon"}`, `{"name":"auth-anon"}`, `{"type":"command"}`,
		command + `"dance"}`, command + `"auth-anon","id":7}`, command + `"auth-anon","data":[]}`, command + "\"auth-anon\",\"id\":\"\xff\"}",
		command + `"enter","data":{"room":"lobby"}}`, command + `"auth-session-id","data":{"sessionId":"s0123456789abcdef"}}`,
		command + `"auth-anon","padding":"` + strings.Repeat("x", 70<<10) + `"}`,
	} {
		client := dial(t, hub, nil)
		client.write(frame)
		client.goodbye("protocol")
	}
	for _, rest := range []string{
		`"auth-anon"`, `"enter"`, `"enter","data":{"room":1}`, `"send","data":{"room":"lobby"}`, `"login"`, `"display-name"`,
		`"get-message","data":{"room":"lobby"}`, `"delete","data":{"room":"lobby","messageId":"e0123456789ABCDEF"}`,
		`"get-events","data":{"room":"lobby","amount":-1}`, `"get-threads","data":{"room":"lobby","amount":1.5}`,
	} {
		client := guest(t, hub)
		client.write(command + rest + "}")
		client.goodbye("protocol")
	}
	client := dial(t, hub, nil)
	harness.Must(t, client.socket.Write(t.Context(), websocket.MessageBinary, []byte(command+`"auth-anon"}`)))
	client.goodbye("protocol")
}

func TestSpamEndsTheConnection(t *testing.T) {
	client := guest(t, start(t, "rate = 1"))
	for range 1000 {
		client.write(`{"type":"command","name":"exit","data":{"room":"lobby"}}`)
		if frame := string(client.read()); strings.Contains(frame, "goodbye") {
			harness.Contains(t, frame, `"reason":"spam"`)
			return
		}
	}
	t.Fatal("there was no goodbye")
}
