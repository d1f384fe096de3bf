package bayeux_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestDraftVerbs(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen)
	replies := post(t, hub, "message=%s", url.QueryEscape(`[{"channel":"/meta/handshake",`+draft+`,`+login+`},{"channel":"/meta/ping"}]`))
	equal(t, len(replies) == 1 && replies[0].AuthSuccessful && string(replies[0].Version) == "0.1", true)
	client := session{t, hub, replies[0].ClientID}.subscribe("/a", "/meta/clients/"+replies[0].ClientID)
	connected := client.send("/meta/connect", `"connectionType":"http-polling"`)[0]
	harness.Contains(t, connected.ConnectionID, "/meta/connections/")
	equal(t, connected.Advice.Interval, 1000)
	equal(t, post(t, hub, `{"channel":"/meta/ping"}`)[0].Successful, true)
	equal(t, fmt.Sprint(client.send("/meta/status")[0].Subscriptions), "[/a]")

	equal(t, len(client.send("/a", `"id":"1","data":1`)), 1)
	equal(t, client.send("/a", `"id":"1","data":"again"`)[0].Successful, true)
	// With no handshake, and in Latin-1.
	equal(t, post(t, hub, "message=%s", url.QueryEscape(`{"channel":"/a",`+login+",\"data\":\"\xe9\"}"))[0].Error, "")
	events := client.send("/meta/reconnect", `"id":null`)
	equal(t, summary(events), `/a=1 /a="é"`)
	harness.Contains(t, events[1].Timestamp, "GMT")
	for range 2 {
		equal(t, summary(client.send("/meta/reconnect", `"id":"`+events[1].ID+`"`)), `/a="é"`)
	}
	equal(t, summary(client.collect(`"id":"`+events[2].ID+`"`)), "")

	client.send("/meta/disconnect")
	equal(t, client.send("/meta/reconnect")[0].Advice.Reconnect, "recover")
	equal(t, client.send("/meta/reconnect", `"ext":{}`)[0].Advice.Reconnect, "handshake")
}

func TestDraftClientHearsDirectEventsOnItsOwnChannel(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen+lobby)
	client, fbi := handshake(t, hub, draft), hub.Login("#lobby")
	client.send("/lobby", `"data":1`)
	fbi.Publish(fbi.Await("publish").Origin, "2")
	equal(t, summary(client.collect()), "/meta/clients/"+client.id+"=2")
}

func TestScriptsHoldPayloadsAsText(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[listen.bayeux]\npoll_timeout = \"500ms\"\n")
	framed, padded := handshake(t, hub, draft, login).subscribe("/a"), handshake(t, hub, current, login).subscribe("/a")
	hub.Login().Publish("#a", "\"</script>\u2028\"")
	const escaped = `"\u003c/script\u003e\u2028"`

	harness.Contains(t, hub.Request(http.MethodGet, "/bayeux/?tunnelInit=iframe", nil, nil).Body, "window.parent.cometd.tunnelInit()")
	page := hub.Request(http.MethodPost, "/bayeux", nil, []byte(framed.message("/meta/connect", `"connectionType":"iframe"`))).Body
	harness.Contains(t, page, `deliver([{"channel":"/meta/connect","successful":true`, escaped, strings.Repeat(" ", 2048), "tunnelCollapse()")

	address := "/bayeux?message=" + url.QueryEscape(padded.message("/meta/connect")) + "&jsonp="
	equal(t, hub.Request(http.MethodGet, address+"alert(1)", nil, nil).Status, http.StatusBadRequest)
	harness.Contains(t, hub.Request(http.MethodGet, address+"a._b.c1", nil, nil).Body, "/**/a._b.c1([", escaped)
}

func TestSitesAndBadRequests(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen+"[limits]\npacket = \"128KiB\"\n")
	// The hub's public URL is one of its sites.
	header := hub.Request(http.MethodOptions, "/bayeux", map[string]string{"Origin": hub.URL("")}, nil).Header
	equal(t, header.Get("Access-Control-Allow-Origin")+header.Get("Access-Control-Allow-Credentials"), hub.URL("")+"true")
	for _, name := range []string{"Origin", "Referer"} {
		equal(t, hub.Request(http.MethodPost, "/bayeux", map[string]string{name: "https://other.test"}, []byte("{}")).Status, http.StatusForbidden)
	}
	for _, body := range []string{"", "[]", "[1]", "[{}", "[{},]", "[{}]x", "message=%", "{\"data\":\"\xff\"}"} {
		equal(t, hub.Request(http.MethodPost, "/bayeux", nil, []byte(body)).Status, http.StatusBadRequest)
	}
	for _, body := range []string{strings.Repeat(" ", 129<<10), "[" + strings.Repeat("{},", 10_000) + "{}]"} {
		equal(t, hub.Request(http.MethodPost, "/bayeux", nil, []byte(body)).Status, http.StatusRequestEntityTooLarge)
	}
	equal(t, hub.Request(http.MethodGet, "/bayeux/eventsource", nil, nil).Status, http.StatusBadRequest)
}
