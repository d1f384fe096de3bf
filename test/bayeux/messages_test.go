package bayeux_test

import (
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestRefusalsHaveTheirNumbers(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen+lobby)
	guest := handshake(t, hub, current)
	for request, number := range map[string]string{
		`{"channel":"/meta/handshake"}`:                                                 "402",
		`{"channel":"/meta/handshake","version":"2.0","minimumVersion":"2.0"}`:          "300",
		`{"channel":"/meta/handshake","version":1,"supportedConnectionTypes":["x"]}`:    "301",
		`{"channel":"/meta/handshake","version":1,"authUser":"tester","authToken":"x"}`: "401",
		`{"channel":"/meta/connect"}`:                                                   "402",
		`{"channel":"/meta/connect","clientId":"gone"}`:                                 "401",
		`{"channel":"/secret","data":1}`:                                                "403",
		`{}`:                                                                            "402",
		guest.message("/meta/connect", `"connectionType":"flash"`):                      "301",
		guest.message("/meta/other"):                                                    "404",
		guest.message("/meta/subscribe"):                                                "402",
		guest.message("/meta/subscribe", `"subscription":["/lobby","/secret"]`):         "403",
		guest.message("/meta/subscribe", `"subscription":"/meta/clients/other"`):        "403",
		guest.message("/meta/subscribe", `"subscription":"/a/*/b"`):                     "405",
		guest.message("/lobby"):                                                         "402",
		guest.message("/lobby/*", `"data":1`):                                           "405",
		guest.message("/service/#lobby", `"data":1`):                                    "405",
		guest.message("lobby", `"data":1`):                                              "405",
		guest.message("/lobby", `"data":"`+strings.Repeat("x", 70_000)+`"`):             "413",
	} {
		refused(t, post(t, hub, "%s", request)[0], number)
	}
	equal(t, len(guest.send("/meta/status")[0].Subscriptions), 0)
	equal(t, handshake(t, hub, current, login).send("/big", `"data":"`+strings.Repeat("x", 70_000)+`"`)[0].Error, "")
}

func TestWildcardsAndSpellings(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen+lobby)
	cases := map[session]string{
		handshake(t, hub, current, login).subscribe("/CI/*", "/CI/*"):     "/CI/a=1 /CI/x~2Ey=3",
		handshake(t, hub, current, login).subscribe("/ci/**", "/ci/a"):    "/ci/a=1 /ci/a/b=2 /ci/x~2Ey=3",
		handshake(t, hub, current, login).subscribe("/ci", "/ci/x.y"):     "/ci=0 /ci/x.y=3",
		handshake(t, hub, current, login).subscribe("/*"):                 "/ci=0 /~6Deta=4 /lobby=5",
		handshake(t, hub, current).subscribe("/**"):                       "/lobby=5",
		handshake(t, hub, draft, login).subscribe("/ci"):                  "/ci=0 /ci/a=1 /ci/a/b=2 /ci/x~2Ey=3",
		handshake(t, hub, draft, login).subscribe("/ci/*", "/ci/a", "/c"): "/ci/a=1 /ci/a/b=2 /ci/x~2Ey=3",
	}
	fbi := hub.Login()
	for index, channel := range []string{"#ci", "#ci/a", "#ci/a/b", "#ci/x.y", "#meta", "#lobby"} {
		fbi.Publish(channel, string(rune('0'+index)))
	}
	for session, want := range cases {
		equal(t, summary(session.collect()), want)
	}
}

func TestKeptPublishIsAcknowledgedOnceAndSurvivesAKill(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen)
	client := handshake(t, hub, current, `"ext":{`+login+`}`).subscribe("/commits")
	ack := client.send("/commits", `"id":"a"`, "\"data\":[\n1]")[0]
	equal(t, ack.ID == "a" && ack.Successful && ack.Ext.Seq == 1 && ack.Data == nil, true)
	equal(t, client.send("/commits", `"id":"a"`, "\"data\":[\n1]")[0].Successful, true)
	events := client.collect()
	equal(t, summary(events), "/commits=[1]")
	equal(t, events[1].Ext.Origin == harness.Account && events[1].Ext.Seq == 1 && events[1].ClientID == "", true)
	hub.Kill()
	hub.Start()
	equal(t, len(hub.History("#commits")), 1)
}

func TestServiceReachesAComponentWhichCanAnswer(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen)
	fbi, client := hub.Login(), handshake(t, hub, current, strings.Replace(login, harness.Account, harness.Account+"/page", 1))
	equal(t, client.send("/service/"+fbi.Name, `"id":"7","data":1`)[0].Error, "")
	fbi.Publish(fbi.Await("publish").Origin, "2")
	answer := client.collect()[1]
	equal(t, answer.ID+" "+summary([]message{answer}), "7 /service/"+fbi.Name+"=2")
}

func TestAckExtensionRepeatsALostAnswer(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen)
	client, fbi := handshake(t, hub, current, login, `"ext":{"ack":true}`).subscribe("/a"), hub.Login()
	fbi.Publish("#a", "1")
	equal(t, summary(client.collect(`"ext":{"ack":0}`)), "/a=1")
	fbi.Publish("#a", "2")
	again := client.send("/meta/connect", `"ext":{"ack":0}`)
	equal(t, summary(again), "/a=1 /a=2")
	equal(t, summary(client.collect(`"ext":{"ack":`+string(again[0].Ext.Ack)+`}`)), "")
}

func TestSocketTakesOverASession(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, listen)
	client, socket := handshake(t, hub, current, login).subscribe("/a"), dial(t, hub)
	hub.Login().Publish("#a", "0")
	socket.send(client.message("/meta/connect", `"connectionType":"websocket"`))
	equal(t, summary(socket.next()), "/a=0")
	equal(t, socket.next()[0].Channel, "/meta/connect")
	socket.send(client.message("/meta/connect", `"connectionType":"websocket"`))
	socket.send(client.message("/a", `"data":1`), client.message("/a", `"data":2`))
	equal(t, summary(socket.next()), "/a=1 /a=2")
	equal(t, len(socket.next()), 2)
	socket.send("nonsense")
	refused(t, socket.next()[0], "400")
	socket.send(client.message("/meta/disconnect"))
	equal(t, socket.next()[0].Advice.Reconnect, "none")
	equal(t, socket.next()[0].Channel, "/meta/disconnect")
}
