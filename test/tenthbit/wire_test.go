package tenthbit_test

import (
	"bufio"
	"compress/gzip"
	"context"
	"crypto/tls"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const anonymous = `"method":"anonymous"`

func TestALPN(t *testing.T) {
	hub := startHub(t, "")
	for _, protocol := range []string{"10bit", "10bit/0.1", ""} {
		client := hub.dial(hub.trust(strings.Fields(protocol)...))
		same(t, client.socket.ConnectionState().NegotiatedProtocol, protocol)
		client.expect("welcome", `"server":"hub.test"`, `"software":"fbihub/`, `"now":1`, `"auth":["password","anonymous","ticket","twostep","ssl"]`)
	}
	if _, err := tls.Dial("tcp", hub.address, hub.trust("h2")); err == nil {
		t.Error("h2 was accepted")
	}
	for _, address := range []string{hub.address, hub.webSocketAddress} {
		bare, err := net.Dial("tcp", address)
		harness.Must(t, err)
		harness.Must(t, bare.SetDeadline(time.Now().Add(harness.Patience)))
		_, _ = io.WriteString(bare, `{"op":"auth","ex":{"method":"anonymous"}}`+"\n")
		if answer, _ := io.ReadAll(bare); strings.Contains(string(answer), `"op"`) {
			t.Errorf("without TLS: %s", answer)
		}
		_ = bare.Close()
	}
}

func TestEachReadIsOnePacket(t *testing.T) {
	hub := startHub(t, "")
	client := hub.dial(hub.trust())
	client.read = func() (string, error) {
		buffer := make([]byte, 5120)
		count, err := client.socket.Read(buffer)
		return string(buffer[:count]), err
	}
	client.expect("welcome")
	client.login(anonymous)
	for range 20 {
		client.do("act", "lobby", `"pad":"`+strings.Repeat("x", 4000)+`"`)
	}
	for range 20 {
		client.expect("act")
	}
}

func (hub *hub) compressed() *client {
	client := hub.dial(hub.trust("10bit-gzip"))
	inflater, err := gzip.NewReader(client.socket)
	harness.Must(hub.t, err)
	reader, deflater := bufio.NewReader(inflater), gzip.NewWriter(client.socket)
	client.read = func() (string, error) { return reader.ReadString('\n') }
	client.write = func(text string) error {
		_, _ = io.WriteString(deflater, text+"\n")
		return deflater.Flush()
	}
	client.expect("welcome")
	return client
}

func TestGzip(t *testing.T) {
	hub := startHub(t, "")
	client := hub.compressed().login(anonymous)
	for range 4 {
		client.do("act", "lobby", `"pad":"`+strings.Repeat("x", 60_000)+`"`).expect("act", `"isack":true`)
	}
	client.do("disconnect", "", "").expect("disconnect")
	client.closed()

	for _, filler := range []string{"x", "\n"} {
		client = hub.compressed().send("%s", strings.Repeat(filler, 4<<20))
		client.refused(413)
		client.closed()
	}
	client = hub.compressed()
	_, _ = io.WriteString(client.socket, `{"op":"not compressed"}`+"\n")
	client.refused(400)
	client.closed()
}

func TestWebSocket(t *testing.T) {
	hub := startHub(t, "")
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	defer cancel()
	open := func(address, origin string, protocols ...string) (*websocket.Conn, error) {
		// Given only the config, net/http would leave out its ALPN names.
		dialer := tls.Dialer{Config: hub.trust(protocols...)}
		socket, _, err := websocket.Dial(ctx, "wss://"+address+"/", &websocket.DialOptions{
			HTTPClient: &http.Client{Transport: &http.Transport{DialTLSContext: dialer.DialContext}}, HTTPHeader: http.Header{"Origin": {origin}},
		})
		return socket, err
	}
	for _, way := range [][]string{{hub.address, "h2", "http/1.1"}, {hub.webSocketAddress, "http/1.1"}, {hub.webSocketAddress}} {
		if _, err := open(way[0], "https://elsewhere.test", way[1:]...); err == nil || !strings.Contains(err.Error(), "403") {
			t.Errorf("%v, from another site: %v", way, err)
		}
		socket, err := open(way[0], hub.URL(""), way[1:]...)
		harness.Must(t, err)
		client := &client{t: t, write: func(text string) error { return socket.Write(ctx, websocket.MessageText, []byte(text)) }}
		client.read = func() (string, error) {
			_, frame, err := socket.Read(ctx)
			return string(frame), err
		}
		if welcome := client.expect("welcome"); strings.Contains(welcome.line, "\n") {
			t.Errorf("a frame has a line feed: %q", welcome.line)
		}
		client.login(anonymous).do("act", "lobby", "\"message\":\n\"hi\"").expect("act", `"message":"hi"`)
		client.do("disconnect", "", "").expect("disconnect")
		_ = socket.CloseNow()
	}
}

func TestErrorsLeaveTheConnectionOpen(t *testing.T) {
	hub := startHub(t, "")
	client := hub.connect()
	client.do("join", "lobby", "").refused(401)
	client.login(anonymous)
	for _, line := range []string{`nonsense`, `[]`, `{}`, `{"op":"dance"}`, `{"op":"join"}`, `{"op":"act","rm":"lobby","ex":3}`,
		`{"op":"act","rm":"lobby","ex":{"message":"a","message":"b"}}`, "{\"op\":\"act\",\"rm\":\"lobby\",\"ex\":{\"message\":\"\xff\"}}"} {
		client.send("%s", line).refused(400)
	}
	client.do("act", "nowhere", "").refused(404)
	client.do("act", "lobby", `"message":"`+strings.Repeat("x", 20_000)+`"`).refused(413)
	client.do("error", "", "").quiet()
	client.send("%s", strings.Repeat("x", 70_000)).refused(413)
	client.closed()
}

func TestRate(t *testing.T) {
	client := startHub(t, "[chat]\nrate = 1").guest("parrot")
	client.send("%s", strings.Repeat(`{"op":"act","rm":"lobby"}`+"\n", 300))
	rest := ""
	for line, err := client.read(); err == nil; line, err = client.read() {
		rest += line
	}
	if acts, refusals := strings.Count(rest, `"op":"act"`), strings.Count(rest, `"errnum":429`); acts == 0 || refusals < 100 || acts+refusals >= 300 {
		t.Errorf("%d acts and %d refusals before the end", acts, refusals)
	}
}

func TestWithoutHTTP(t *testing.T) {
	t.Parallel()
	hub := newHub(t, "")
	harness.WriteFile(t, hub.ConfigPath(), "[listen.tenthbit]\naddress = \""+hub.address+"\"\n"+people)
	hub.Launch()
	hub.WaitLog("Tenthbit")
	hub.guest("cleo").quiet()
}
