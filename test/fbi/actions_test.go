package fbi_test

import (
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestEveryAction(t *testing.T) {
	overEachTransport(t, harness.StartHub(t, kept), func(t *testing.T, connect func() *harness.FBI) {
		fbi := connect()
		for _, step := range [][]string{
			{`{"action":"auth","user":"tester","secret":"tester-secret"}`, `{"action":"auth","origin":"tester","user":"tester"}`},
			{`{"action":"subscribe","channels":["#a","#Ü b"]}`, `{"action":"subscribe","origin":"tester","channels":["#a","#Ü b"]}`},
			{`{"action":"subscribe","channels":["#A","#c"],"id":7}`, `{"action":"subscribe","origin":"tester","channels":["#c"],"id":7}`},
			{`{"action":"publish","target":"#ü B","data":{"n":1}}`, `{"action":"publish","origin":"tester","target":"#ü B","data":{"n":1}}`},
			{`{"action":"publish","target":"TESTER","data":[]}`, `{"action":"publish","origin":"tester","target":"TESTER","data":[]}`},
			{`{"action":"publish","target":"#nobody","data":{}}`},
			{`{"action":"publish","target":"#nobody","data":{},"ack":{"a":1}}`, `{"action":"ack","ack":{"a":1}}`},
			{`{"action":"unsubscribe","channels":["#C","#d"]}`, `{"action":"unsubscribe","origin":"tester","channels":["#C"]}`},
			{`{"action":"unsubscribe","channels":["#c"]}`, `{"action":"unsubscribe","origin":"tester","channels":[]}`},
			{`{"action":"publish","target":"#c","data":{}}`},
			{`{"action":"subscriptions"}`, `{"action":"subscriptions","origin":"tester","channels":["#a","#Ü b"]}`},
			{`{"action":"channels"}`, `{"action":"channels","origin":"tester","channels":["#a","#commits","#forge","#kept","#mailinglist","#notices","#Ü b"]}`},
			{`{"action":"components"}`, `{"action":"components","origin":"tester","components":["tester"]}`},
			{`{"action":"ping","id":"x"}`, `{"action":"pong","origin":"$hub.test","id":"x"}`},
			{`{"action":"disconnect"}`, `{"action":"disconnect","origin":"tester"}`},
		} {
			exchange(t, fbi, step[0], step[1:]...)
		}
		closed(t, fbi)
	})
}

func TestNotices(t *testing.T) {
	hub := harness.StartHub(t, lobby)
	watcher := hub.Login("#lobby", "#b")
	notice := func(action, origin, channel string) string {
		return `{"action":"` + action + `","origin":"` + origin + `","channels":["` + channel + `"]}`
	}
	for _, leave := range []string{`{"action":"unsubscribe","channels":["#b","#lobby"]}`, `{"action":"disconnect"}`, ""} {
		other := hub.Login("#b", "#lobby", "#unwatched")
		receives(t, watcher, notice("subscribe", other.Name, "#b"), notice("subscribe", other.Name, "#lobby"))
		if other.Send("%s", leave); leave == "" {
			harness.Must(t, other.Close())
		}
		receives(t, watcher, notice("unsubscribe", other.Name, "#b"), notice("unsubscribe", other.Name, "#lobby"))
	}
	guest := hub.Guest()
	guest.Send(`{"action":"subscribe","channels":["#lobby"]}` + "\n" + `{"action":"disconnect"}`)
	guest.Await("disconnect")
	quiet(t, watcher)
}

func TestRelayKeepsTheSendersBytesButNotTheHubsKeys(t *testing.T) {
	hub := harness.StartHub(t, kept)
	const data = `{ "n":1.0E2, "big":12345678901234567890123, "s":"\u00e9<&>", "n":2 }`
	for target, seq := range map[string]string{"#Plain": "", "#Kept": `,"seq":1`} {
		sender := hub.Login()
		reader := hub.Login(target)
		sender.Send(`{"origin":"a","Origin":"b","or\u0069gin":"c","seq":9,"SEQ":9,"ſeq":9,"seq":9,"Target":"#x","DATA":0,`+
			`"action":"publish","target":%q,"data":%s,"trace":[1, 2],"ack":1}`, target, data)
		want := `{"action":"publish","origin":"` + sender.Name + `","target":"` + target + `","data":` + data + `,"trace":[1, 2]` + seq + `}`
		if got := reader.Next().Line; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

// The line readers of Python, Node and Java also end a line at a carriage return.
func TestCarriageReturnsCannotFrameAForgedPacket(t *testing.T) {
	overEachTransport(t, harness.StartHub(t, lobby), func(t *testing.T, connect func() *harness.FBI) {
		const inner = "[\r" + `{"action":"publish","origin":"admin"}` + "\r]"
		fbi := connect()
		fbi.Send(`{"action":"subscribe","channels":["#lobby"]}`)
		fbi.Send(`{"action":"publish","target":"#lobby","data":%s,"more":%s}`, inner, inner)
		event := fbi.Await("publish")
		harness.SameJSON(t, event.Data, inner)
		if strings.Contains(event.Line, "\r") {
			t.Errorf("relayed %q", event.Line)
		}
	})
}

func TestBadPacketsLeaveTheConnectionOpen(t *testing.T) {
	overEachTransport(t, harness.StartHub(t, kept), func(t *testing.T, connect func() *harness.FBI) {
		fbi := logIn(connect(), "tester/"+t.Name())
		for _, line := range []string{
			`hello`, `[]`, `null`, `{}`, `{"action":1}`, `{"action":"ping"} x`, `{"action":"ping"`, `{"action":"welcome"}`,
			`{"action":"ping","action":"ping"}`, "{\"action\":\"ping\",\"x\":\"\xff\"}", "{\"action\":\"ping\",\"x\":\"\r\"}",
			`{"action":"publish","target":"#a"}`, `{"action":"publish","data":1}`, `{"action":"publish","target":1,"data":1}`,
			`{"action":"publish","target":"","data":1}`, `{"action":"publish","target":"#a@b","data":1}`,
			`{"action":"subscribe"}`, `{"action":"subscribe","channels":"#a"}`, `{"action":"subscribe","channels":["a"]}`,
			`{"action":"subscribe","channels":["#a\nb"]}`, `{"action":"unsubscribe","channels":["a"]}`,
			`{"action":"subscribe","channels":["#kept"],"since":-1}`, `{"action":"subscribe","channels":["#kept","#a"],"since":1}`,
			`{"action":"subscribe","channels":["#kept"],"last":"1"}`, `{"action":"subscribe","channels":["#kept"],"since":0,"epoch":1}`,
			`{"action":"auth","user":"tester/again","secret":"tester-secret"}`,
		} {
			refused(t, fbi, line, "bad_request")
		}
		harness.Contains(t, refused(t, fbi, `{"action":"subscrbe"}`, "bad_request").Message, `"subscribe"`)
		long := refused(t, fbi, `{"action":"publish","target":"nobody","ack":3,"data":"`+strings.Repeat("é", 9000)+`"}`, "not_found")
		if harness.Contains(t, long.Line, `"target":"nobody"`, `,"ack":3}`, "…"); len(long.Line) > 1000 {
			t.Errorf("the error has %d bytes", len(long.Line))
		}
		quiet(t, fbi)
	})
}
