// Package tenthbit_test drives the Tenthbit listener of the built binary.
package tenthbit_test

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const people = `
[guests]
subscribe = ["#lobby", "#open*", "#news"]
publish = ["#lobby", "#open*"]
[accounts.ann]
secret = "ann-secret"
subscribe = ["*"]
publish = ["*"]
[accounts.bob]
secret = "bob-secret"
subscribe = ["*"]
publish = ["*"]
`

type hub struct {
	*harness.Hub
	t                         *testing.T
	address, webSocketAddress string
}

// newHub puts tables straight after the keys of [listen.tenthbit].
func newHub(t *testing.T, tables string) *hub {
	t.Helper()
	hub := &hub{t: t, address: harness.FreeAddress(t), webSocketAddress: harness.FreeAddress(t)}
	hub.Hub = harness.NewHub(t, hub.tables(tables))
	return hub
}

func (hub *hub) tables(more string) string {
	return fmt.Sprintf("[listen.tenthbit]\naddress = %q\nwebsocket_address = %q\n%s\n%s", hub.address, hub.webSocketAddress, more, people)
}

func startHub(t *testing.T, tables string) *hub {
	t.Helper()
	t.Parallel()
	hub := newHub(t, tables)
	hub.Start()
	return hub
}

func (hub *hub) certificatePath() string { return filepath.Join(hub.Directory, "data", "cert.pem") }

func (hub *hub) trust(protocols ...string) *tls.Config {
	content, err := os.ReadFile(hub.certificatePath())
	harness.Must(hub.t, err)
	config := &tls.Config{RootCAs: x509.NewCertPool(), NextProtos: protocols}
	config.RootCAs.AppendCertsFromPEM(content)
	return config
}

func (hub *hub) dial(config *tls.Config) *client {
	hub.t.Helper()
	socket, err := tls.Dial("tcp", hub.address, config)
	harness.Must(hub.t, err)
	hub.t.Cleanup(func() { _ = socket.Close() })
	harness.Must(hub.t, socket.SetDeadline(time.Now().Add(harness.Patience)))
	reader := bufio.NewReader(socket)
	return &client{
		t: hub.t, socket: socket,
		read:  func() (string, error) { return reader.ReadString('\n') },
		write: func(text string) error { _, err := io.WriteString(socket, text+"\n"); return err },
	}
}

func (hub *hub) connect() *client {
	hub.t.Helper()
	client := hub.dial(hub.trust())
	client.expect("welcome")
	return client
}

func (hub *hub) account(name string) *client {
	hub.t.Helper()
	return hub.connect().login(fmt.Sprintf(`"method":"password","username":%q,"password":"%s-secret"`, name, name))
}

func (hub *hub) guest(name string) *client {
	hub.t.Helper()
	return hub.connect().login(fmt.Sprintf(`"method":"anonymous","username":%q`, name))
}

type client struct {
	t      *testing.T
	socket *tls.Conn
	read   func() (string, error)
	write  func(string) error
	name   string
	lobby  packet // its meta
}

type packet struct {
	line           string
	ID, Op, Sr, Rm string
	TS             int64
	Ex             map[string]json.RawMessage
}

func (packet packet) text(key string) (text string) {
	_ = json.Unmarshal(packet.Ex[key], &text)
	return text
}

func (packet packet) extras() string {
	encoded, _ := json.Marshal(packet.Ex)
	return string(encoded)
}

func (client *client) send(format string, arguments ...any) *client {
	client.t.Helper()
	harness.Must(client.t, client.write(fmt.Sprintf(format, arguments...)))
	return client
}

// do sends an op with the given members in its ex.
func (client *client) do(op, room, members string) *client {
	client.t.Helper()
	return client.send(`{"op":%q,"rm":%q,"ex":{%s}}`, op, room, members)
}

// next also checks what every packet must have.
func (client *client) next() packet {
	client.t.Helper()
	line, err := client.read()
	harness.Must(client.t, err)
	packet := packet{line: line}
	if err := json.Unmarshal([]byte(line), &packet); err != nil || packet.ID == "" || packet.Ex == nil || time.Since(time.UnixMilli(packet.TS)).Abs() > time.Hour {
		client.t.Fatalf("a malformed packet (%v): %s", err, line)
	}
	return packet
}

func (client *client) expect(op string, parts ...string) packet {
	client.t.Helper()
	packet := client.next()
	if packet.Op != op {
		client.t.Fatalf("want %s, got %s", op, packet.line)
	}
	harness.Contains(client.t, packet.line, parts...)
	return packet
}

func (client *client) refused(number int) {
	client.t.Helper()
	if packet := client.expect("error", fmt.Sprintf(`"errnum":%d`, number)); packet.text("errmsg") == "" || packet.text("errmsg") != packet.text("message") {
		client.t.Fatalf("an error without its text: %s", packet.line)
	}
}

// quiet checks that nothing is waiting.
func (client *client) quiet() {
	client.t.Helper()
	client.do("meta-get", "", `"type":"server"`).expect("meta", `"type":"server"`)
}

func (client *client) closed() {
	client.t.Helper()
	if line, err := client.read(); line != "" || err != io.EOF { //nolint:errorlint // A clean end is not wrapped.
		client.t.Fatalf("want the end, got %q, %v", line, err)
	}
}

func (client *client) login(members string) *client {
	client.t.Helper()
	ack := client.do("auth", "", members).expect("auth", `"isack":true`)
	if client.name = ack.text("username"); len(ack.Ex) != 3 || !strings.Contains(members, ack.text("method")) {
		client.t.Fatalf("the ack is %s", ack.line)
	}
	own := client.expect("meta", fmt.Sprintf(`"user":%q`, client.name), `"auto":true`)
	client.lobby = client.expect("meta", `"name":"lobby"`)
	same(client.t, own.Rm, "")
	harness.Contains(client.t, string(own.Ex["favs"]), client.lobby.Rm)
	same(client.t, client.expect("join", `"isack":true`).Sr, client.name)
	return client
}

func (client *client) join(room string) packet {
	client.t.Helper()
	meta := client.do("join", room, "").expect("meta")
	same(client.t, client.expect("join", `"isack":true`).Rm, meta.Rm)
	return meta
}

// relay checks that the sender's ack and the other's copy are one packet, with these members.
func (client *client) relay(other *client, op, room, members string) packet {
	client.t.Helper()
	ack, copied := client.do(op, room, members).expect(op), other.expect(op, `"ex":{`+members+`}`)
	same(client.t, strings.Replace(ack.line, `,"isack":true`, "", 1), copied.line)
	same(client.t, string(ack.Ex["isack"]), "true")
	same(client.t, copied.Sr, client.name)
	return copied
}

func same(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Fatalf("got %q, want %q", got, want)
	}
}

// pair has ann and bob in the lobby, with nothing waiting.
func (hub *hub) pair() (ann, bob *client) {
	hub.t.Helper()
	ann, bob = hub.account("ann"), hub.account("bob")
	ann.expect("join", `"sr":"bob"`, `"ex":{}`)
	return ann, bob
}
