package protocols_test

import (
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/speaker"
)

const openToGuests = "[guests]\nsubscribe = [\"#open*\"]\npublish = [\"#open*\"]\n"

// lastWords returns all that comes before the hub hangs up.
func lastWords(wire *speaker.Wire) (all string) {
	for packet, err := wire.Read(); err == nil; packet, err = wire.Read() {
		all += packet
	}
	return all
}

func TestEachProtocolRefusesWhatIsPastALimit(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, openToGuests+"[limits]\nsubscriptions = 3\nguest_rate = 2")
	for _, protocol := range speaker.Protocols {
		large := hub.Connect(t, protocol)
		harness.Must(t, large.Write(`"`+strings.Repeat("x", 64<<10)+`"`))
		harness.Contains(t, protocol+": "+lastWords(large), "65536")

		deep := hub.Connect(t, protocol)
		harness.Contains(t, deep.Ask(`{"ex":`+strings.Repeat("[", 2000)+strings.Repeat("]", 2000)+"}", "error", "exception", "goodbye"), "1000")

		guest := hub.Dial(t, protocol, "", "")
		if guest.Subscribe("open" + strings.Repeat("n", 255)) {
			t.Errorf("%s took a long name", protocol)
		}
		granted := []bool{guest.Subscribe("open1"), guest.Subscribe("open2"), guest.Subscribe("open3"), guest.Subscribe("open4")}
		if !slices.Equal(granted, []bool{true, true, true, false}) {
			t.Errorf("%s: four subscriptions gave %v", protocol, granted)
		}
		sent := 0
		for sent < 90 && guest.Publish("open1", "again") {
			sent++
		}
		if sent < 10 || sent == 90 {
			t.Errorf("%s: a guest published %d times in a row", protocol, sent)
		}
	}
}

func TestFailedLoginsCountAcrossConnectionsAndProtocols(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, "[limits]\nfailed_logins = 1\n[accounts.bob]\nsecret = \"right\"")
	hub.Dial(t, "bayeux", "bob", "wrong")
	guesser := hub.Guest()
	guesser.Send(`{"action":"auth","user":"BOB/2","secret":"right"}`)
	harness.Contains(t, guesser.Expect("error").Line, "too_many", "failed logins")
}

func TestAGuesserCannotShutOutAClientThatHasLoggedIn(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, "[limits]\nfailed_logins = 1\n[accounts.bob]\nsecret = \"right\"")
	login := func(from, secret string) string {
		socket, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(from)}}).Dial("tcp", hub.FBIAddress)
		harness.Must(t, err)
		client := harness.NewFBI(t, socket)
		client.Send(`{"action":"auth","user":"bob/%d","secret":%q}`, socket.LocalAddr().(*net.TCPAddr).Port, secret)
		return client.Next().Code
	}
	expect := func(from, secret, code string) {
		t.Helper()
		if got := login(from, secret); got != code {
			t.Fatalf("%s from %s: got %q, want %q", secret, from, got, code)
		}
	}
	expect("127.0.0.1", "right", "")
	hub.Stop()
	hub.Start()
	expect("127.0.0.2", "wrong", "unauthorized")
	expect("127.0.0.3", "right", "too_many")
	expect("127.0.0.1", "right", "")
	for _, protocol := range speaker.Protocols {
		hub.Dial(t, protocol, "bob", "right")
	}
	if response := hub.Request("GET", "/metrics", map[string]string{"Authorization": "Basic Ym9iOnJpZ2h0"}, nil); response.Status != 403 {
		t.Errorf("the console answers %d to an account that is no admin", response.Status)
	}
	// Guessing is as slow from there.
	expect("127.0.0.1", "wrong", "unauthorized")
	expect("127.0.0.1", "right", "too_many")
}

func TestSlowSendersHoldUpNoLargeBayeuxRequest(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, "")
	for range 8 {
		socket, err := net.Dial("tcp", hub.HTTPAddress)
		harness.Must(t, err)
		defer func() { _ = socket.Close() }()
		_, err = fmt.Fprintf(socket, "POST /bayeux HTTP/1.1\r\nHost: a\r\nContent-Length: 9000000\r\n\r\n%*s", 8_000_000, "")
		harness.Must(t, err)
	}
	message := fmt.Sprintf(`[{"channel":"/meta/handshake","version":"1.0","supportedConnectionTypes":["long-polling"],"ext":{"a":"%*s"}}]`, 1<<19, "")
	if response := hub.Request("POST", "/bayeux", nil, []byte(message)); !strings.Contains(response.Body, `"channel":"/meta/handshake"`) {
		t.Errorf("got %d %.200s", response.Status, response.Body)
	}
}

func TestEachProtocolCountsTowardsTheConnections(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, "[limits]\nconnections = 6")
	for _, protocol := range speaker.Protocols {
		hub.Dial(t, protocol, "", "").Subscribe("a")
	}
	harness.Contains(t, lastWords(hub.Connect(t, "fbi")), "too_many")
}

func TestARequestMustArriveInTime(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, "[limits]\nrequest_timeout = \"2s\"")
	patient := hub.Guest()
	const upgrade = "GET /forst HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==\r\n\r\n"
	sockets := map[net.Conn]string{}
	for _, test := range [][3]string{
		{hub.FBIAddress, `{"action":`, `"timeout"`},
		{hub.JSTPAddress, `{"method":`, "within 2s"},
		{hub.HTTPAddress, "GET / HT", ""},
		{hub.HTTPAddress, "POST /bayeux HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n[", "400"},
		{hub.HTTPAddress, upgrade, "must authenticate within 2s"},
		{hub.HTTPAddress, upgrade + "\x81\x85\x00\x00\x00\x00{", "101"},
	} {
		socket, err := net.Dial("tcp", test[0])
		harness.Must(t, err)
		defer func() { _ = socket.Close() }()
		_, err = fmt.Fprint(socket, test[1])
		harness.Must(t, err)
		sockets[socket] = test[2]
	}
	for socket, part := range sockets {
		harness.Must(t, socket.SetDeadline(time.Now().Add(harness.Patience/2)))
		answer, err := io.ReadAll(socket)
		harness.Must(t, err)
		harness.Contains(t, string(answer), part)
	}
	patient.Events()
}
