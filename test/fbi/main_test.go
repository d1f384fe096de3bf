package fbi_test

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	kept  = "[channels.\"#kept\"]\nkeep = \"1d\"\n"
	lobby = "[guests]\nsubscribe = [\"#lobby\"]\npublish = [\"#lobby\"]\n"
)

// overEachTransport runs a test against one hub over TCP, TLS and WebSocket in turn.
func overEachTransport(t *testing.T, hub *harness.Hub, test func(t *testing.T, connect func() *harness.FBI)) {
	dialers := map[string]func(*testing.T, *harness.Hub) net.Conn{"tcp": dialTCP, "tls": dialTLS, "websocket": dialWebSocket}
	for name, dial := range dialers {
		t.Run(name, func(t *testing.T) {
			test(t, func() *harness.FBI { return harness.NewFBI(t, dial(t, hub)) })
		})
	}
}

func dialTCP(t *testing.T, hub *harness.Hub) net.Conn {
	connection, err := net.Dial("tcp", hub.FBIAddress)
	harness.Must(t, err)
	return connection
}

func trusting(t *testing.T, hub *harness.Hub) *tls.Config {
	certificate, err := os.ReadFile(filepath.Join(hub.Directory, "data", "cert.pem"))
	harness.Must(t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(certificate)
	return &tls.Config{RootCAs: roots}
}

func dialTLS(t *testing.T, hub *harness.Hub) net.Conn {
	connection, err := tls.Dial("tcp", hub.TLSAddress, trusting(t, hub))
	harness.Must(t, err)
	return connection
}

func dialWebSocket(t *testing.T, hub *harness.Hub) net.Conn {
	socket, _, err := websocket.Dial(t.Context(), hub.URL("/fbi"), nil)
	harness.Must(t, err)
	return &frames{Conn: websocket.NetConn(context.Background(), socket, websocket.MessageText), socket: socket}
}

// frames reads each frame as a line, and writes a frame for each Write.
type frames struct {
	net.Conn
	socket  *websocket.Conn
	pending bytes.Buffer
}

func (frames *frames) Read(buffer []byte) (int, error) {
	if frames.pending.Len() == 0 {
		ctx, cancel := context.WithTimeout(context.Background(), harness.Patience)
		defer cancel()
		_, frame, err := frames.socket.Read(ctx)
		if websocket.CloseStatus(err) == websocket.StatusNormalClosure {
			return 0, io.EOF
		} else if err != nil {
			return 0, err
		}
		frames.pending.Write(append(frame, '\n'))
	}
	return frames.pending.Read(buffer)
}

func (frames *frames) Close() error { return frames.socket.CloseNow() }

// exchange sends a line and wants exactly these packets next.
func exchange(t *testing.T, fbi *harness.FBI, line string, want ...string) {
	t.Helper()
	fbi.Send("%s", line)
	receives(t, fbi, want...)
}

func receives(t *testing.T, fbi *harness.FBI, want ...string) {
	t.Helper()
	for _, packet := range want {
		harness.SameJSON(t, fbi.Next().Line, packet)
	}
}

func refused(t *testing.T, fbi *harness.FBI, line, code string) harness.Packet {
	t.Helper()
	fbi.Send("%s", line)
	packet := fbi.Next()
	if packet.Action != "error" || packet.Code != code || packet.Origin != "$hub.test" || packet.Message == "" {
		t.Fatalf("%.200s: want the error %s, got %.500s", line, code, packet.Line)
	}
	return packet
}

// quiet wants an open connection on which nothing is waiting.
func quiet(t *testing.T, fbi *harness.FBI) {
	t.Helper()
	exchange(t, fbi, `{"action":"ping"}`, `{"action":"pong","origin":"$hub.test"}`)
}

func closed(t *testing.T, fbi *harness.FBI) {
	t.Helper()
	if packet, err := fbi.TryRead(); !errors.Is(err, io.EOF) {
		t.Fatalf("want a clean end, got %.200q, %v", packet.Line, err)
	}
}

func logIn(fbi *harness.FBI, name string) *harness.FBI {
	fbi.Send(`{"action":"auth","user":%q,"secret":%q}`, name, harness.Secret)
	fbi.Name = fbi.Expect("auth").Origin
	return fbi
}

func wantSeqs(t *testing.T, events []harness.Packet, want ...uint64) {
	t.Helper()
	var got []uint64
	for _, event := range events {
		got = append(got, event.Seq)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got the seqs %v, want %v", got, want)
	}
}

func number(t *testing.T, data json.RawMessage) (value int) {
	t.Helper()
	harness.Must(t, json.Unmarshal(data, &value))
	return value
}

// inBackground writes lines while the test reads.
func inBackground(t *testing.T, fbi *harness.FBI, lines []byte) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		// A failed write shows as events that are missing.
		_, _ = fbi.Write(lines)
	}()
	t.Cleanup(func() { _ = fbi.Close(); <-done })
}
