package fbi_test

import (
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestLinesAsScriptsSendThem(t *testing.T) {
	hub := harness.StartHub(t, "")
	connection := dialTCP(t, hub)
	_, err := fmt.Fprint(connection, "\ufeff"+`{"action":"auth","user":"tester","secret":"tester-secret"}`+"\r\n\r\n \n"+
		`{"action":"subscribe","channels":["#a"]}`+"\r\n"+`{"action":"publish","target":"#a","data":1}`)
	harness.Must(t, err)
	harness.Must(t, connection.(*net.TCPConn).CloseWrite())
	fbi := harness.NewFBI(t, connection)
	for _, action := range []string{"auth", "subscribe", "publish"} {
		if line := fbi.Expect(action).Line; strings.Contains(line, "\r") {
			t.Errorf("got %q", line)
		}
	}
	closed(t, fbi)
}

func TestHTTPOnTheFBIPortIsClosed(t *testing.T) {
	hub := harness.StartHub(t, lobby)
	watcher, page := hub.Login("#lobby"), hub.Guest()
	refused(t, page, "POST / HTTP/1.1\r\nHost: localhost\r\n\r\n"+`{"action":"publish","target":"#lobby","data":1}`, "bad_request")
	closed(t, page)
	quiet(t, watcher)
}

func TestWebSocketOrigins(t *testing.T) {
	hub := harness.NewHub(t, "")
	config, err := os.ReadFile(hub.ConfigPath())
	harness.Must(t, err)
	harness.WriteFile(t, hub.ConfigPath(), strings.Replace(string(config), "[http]", "[http]\norigins = [\"https://friend.example\"]", 1))
	hub.Start()
	for origin, allowed := range map[string]bool{
		hub.URL(""): true, "https://friend.example": true,
		"http://friend.example": false, "https://friend.example.other.example": false, "http://127.0.0.1:1": false, "null": false,
	} {
		socket, response, err := websocket.Dial(t.Context(), hub.URL("/fbi"), &websocket.DialOptions{HTTPHeader: http.Header{"Origin": {origin}}})
		if err == nil {
			_ = socket.CloseNow()
		}
		if (err == nil) != allowed || (!allowed && response.StatusCode != http.StatusForbidden) {
			t.Errorf("origin %s: allowed is %v, got %v", origin, allowed, err)
		}
	}
}

func TestAWebSocketFrameMaySpanLines(t *testing.T) {
	hub := harness.StartHub(t, lobby)
	watcher, page := hub.Login("#lobby"), harness.NewFBI(t, dialWebSocket(t, hub))
	page.Send("{\"action\":\"publish\",\n\"target\":\"#lobby\",\"data\":[\n1\n],\"more\":[\n]}")
	harness.Contains(t, watcher.Next().Line, `"data":[1],"more":[]`)
	refused(t, page, "{\"ack\":[\n1],", "bad_request")
	quiet(t, page)
}

func TestStopSaysGoodbyeAndKeepsTheCertificate(t *testing.T) {
	hub := harness.StartHub(t, "")
	pinned := trusting(t, hub)
	var clients []*harness.FBI
	for _, connection := range []net.Conn{dialTCP(t, hub), dialTLS(t, hub), dialWebSocket(t, hub)} {
		clients = append(clients, harness.NewFBI(t, connection))
	}
	hub.Stop()
	for _, fbi := range clients {
		receives(t, fbi, `{"action":"disconnect","origin":"$hub.test"}`)
	}
	hub.Start()
	connection, err := tls.Dial("tcp", hub.TLSAddress, pinned)
	harness.Must(t, err)
	quiet(t, harness.NewFBI(t, connection))
}
