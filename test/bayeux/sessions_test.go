package bayeux_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestHeldPollEndsWithAnEventADisconnectOrAStop(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen)
	client := handshake(t, hub, current, login).subscribe("/a")
	answer := client.hold()
	hub.Login().Publish("#a", "1")
	equal(t, summary(answer()), "/a=1")

	answer = client.hold()
	equal(t, client.send("/meta/disconnect")[0].Successful, true)
	equal(t, answer()[0].Advice.Reconnect, "none")
	equal(t, client.collect()[0].Advice.Reconnect, "handshake")

	answer = handshake(t, hub, current).hold()
	hub.Stop()
	equal(t, answer()[0].Advice.Reconnect, "retry")
}

func TestSessionsAreCappedAndExpire(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen+"sessions = 1\nsession_timeout = \"2s\"\n")
	first := handshake(t, hub, current)
	another := func() message { return post(t, hub, `{"channel":"/meta/handshake",%s}`, current)[0] }
	refused(t, another(), "429")
	harness.Eventually(t, "the first session to expire", func() bool { return another().Successful })
	refused(t, first.collect()[0], "401")
}

func TestFullQueueEndsTheSessionWithAReason(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen+"[limits]\npacket = \"64KiB\"\nqueue = \"128KiB\"\n")
	client, fbi := handshake(t, hub, current, login).subscribe("/a"), hub.Login()
	for range 3 {
		fbi.Publish("#a", `"`+strings.Repeat("x", 50_000)+`"`)
	}
	refused(t, client.collect()[0], "408")
}

func TestReloadRevokesSubscriptionsAndAccounts(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen+lobby+"[accounts.page]\nsecret = \"page-secret\"\n")
	guest := handshake(t, hub, current).subscribe("/lobby")
	guestAnswer, pageAnswer := guest.hold(), handshake(t, hub, current, `"authUser":"page","authToken":"page-secret"`).hold()
	hub.Reconfigure(listen)
	notice := guestAnswer()[1]
	equal(t, notice.Channel+string(notice.Subscription), `/meta/unsubscribe"/lobby"`)
	refused(t, pageAnswer()[0], "401")

	hub.Reconfigure(listen + lobby)
	fbi := hub.Login()
	guest.subscribe("/lobby")
	fbi.Publish("#lobby", "1")
	guest.send("/meta/unsubscribe", `"subscription":"/lobby"`)
	fbi.Publish("#lobby", "2")
	equal(t, summary(guest.collect()), "/lobby=1")
}

func TestOnlyTheFirstConnectIsAnsweredAtOnce(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen)
	for _, version := range []string{current, draft} {
		equal(t, handshake(t, hub, version).send("/meta/connect", `"connectionType":"long-polling"`)[0].Successful, true)
		connect := handshake(t, hub, version).message("/meta/connect", `"connectionType":"callback-polling"`)
		harness.Contains(t, hub.Request(http.MethodGet, "/bayeux?message="+url.QueryEscape(connect), nil, nil).Body, `"successful":true`)
	}
	equal(t, handshake(t, hub, current).send("/meta/connect", `"connectionType":"cross-origin-long-polling"`)[0].Successful, true)

	client, socket := handshake(t, hub, current), dial(t, hub)
	for _, id := range []string{`"id":"first"`, `"id":"second"`} {
		socket.send(client.message("/meta/connect", id, `"connectionType":"websocket"`))
		socket.send(client.message("/meta/ping"))
	}
	equal(t, socket.next()[0].ID+" "+socket.next()[0].Channel+" "+socket.next()[0].Channel, "first /meta/ping /meta/ping")
}
