package tenthbit_test

import (
	"fmt"
	"io"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestJoinAndLeave(t *testing.T) {
	ann, bob := startHub(t, "").pair()
	harness.SameJSON(t, ann.lobby.Ex["users"], `[]`)
	harness.SameJSON(t, bob.lobby.extras(), fmt.Sprintf(`{"type":"topic","target":%[1]q,"id":%[1]q,"name":"lobby","channel":"#lobby",
		"users":["ann"],"data":{"name":"lobby","format":"plain"}}`, ann.lobby.Rm))
	same(t, bob.lobby.Sr, "@hub.test")
	for _, again := range []string{"lobby", "#LOBBY", bob.lobby.Rm} {
		bob.do("join", again, "").quiet()
	}
	room := ann.join("Tea").Rm
	bob.do("act", room, `"message":"from outside"`).refused(403)
	bob.do("join", "#tea", `"via":"door"`).expect("meta", room)
	same(t, bob.expect("join", `"via":"door","isack":true`).ID, ann.expect("join", `{"via":"door"}`).ID)
	same(t, bob.relay(ann, "leave", "tea", `"closeTab":true`).Rm, room)
	bob.do("leave", room, "").refused(403)
	ann.quiet()
}

func TestDisconnect(t *testing.T) {
	hub := startHub(t, "")
	ann, bob := hub.pair()
	ann.join("tea")
	bob.join("tea")
	ann.expect("join")
	same(t, bob.relay(ann, "disconnect", "", `"message":"bye"`).Rm, "")
	bob.closed()
	ann.quiet()

	harness.Must(t, hub.guest("cleo").socket.NetConn().Close())
	ann.expect("join")
	ann.expect("disconnect", `"sr":"cleo"`)

	terse := hub.connect()
	_, _ = io.WriteString(terse.socket, `{"op":"disconnect","sr":null,"rm":null,"ex":null}`)
	harness.Must(t, terse.socket.CloseWrite())
	terse.expect("disconnect", `"isack":true`)

	hub.Stop()
	ann.expect("disconnect", `"sr":"@hub.test"`)
}

func TestSeveralConnectionsAreOneUser(t *testing.T) {
	hub := startHub(t, "")
	ann, bob := hub.pair()
	second := hub.account("bob")
	harness.SameJSON(t, second.lobby.Ex["users"], `["ann"]`)
	ann.do("meta-get", "lobby", "").expect("meta", `"users":["ann","bob"]`)
	second.relay(bob, "act", "lobby", `"message":"both"`)
	ann.expect("act")
	second.do("disconnect", "", "").expect("disconnect")
	ann.quiet()
	bob.relay(ann, "leave", "lobby", `"last":true`)
}

func TestActs(t *testing.T) {
	ann, bob := startHub(t, "").pair()
	first := ann.relay(bob, "act", "lobby", `"z":[1.0, 12345678901234567890],"message":"<caf\u00e9>","a":{"isack":null}`)
	for _, members := range []string{
		`"message":"waves","isaction":true`, `"istyping":true`, `"hastext":false`, `"message":""`,
		`"message":"reply","context":"` + first.ID + `"`, `"message":"reply","context":"1-7"`, `"message":"reply","context":"AB"`,
		`"istyping":false,"context":"1-7","isrevision":true`,
	} {
		bob.relay(ann, "act", "lobby", members)
	}
	bob.send(`{"op":"act","rm":"lobby","id":"mine","ts":1,"sr":"ann","ex":{"isack":true}}`).expect("act", `"ex":{"isack":true}`)
	if forged := ann.expect("act", `"sr":"bob"`, `"ex":{}`); forged.ID == "mine" {
		t.Error("the client chose the id")
	}
}

func TestRevisions(t *testing.T) {
	ann, bob := startHub(t, "").pair()
	revision := func(id, text string) string {
		return fmt.Sprintf(`"context":%q,"isrevision":true,"message":%q,"why":"typo"`, id, text)
	}
	first := ann.relay(bob, "act", "lobby", `"message":"helo"`).ID
	edit := ann.relay(bob, "act", "lobby", revision(first, "hello")).ID
	for _, id := range []string{first, edit} {
		bob.do("act", "lobby", revision(id, "mine now")).refused(403)
		bob.do("act", "lobby", revision(id, "")).refused(403)
		bob.do("act", "lobby", fmt.Sprintf(`"context":%q,"isrevision":true`, id)).refused(403)
	}
	ann.do("act", "lobby", fmt.Sprintf(`"context":%q,"isrevision":true`, first)).refused(400)
	ann.relay(bob, "act", "lobby", revision(edit, "hello!"))
	ann.relay(bob, "act", "lobby", revision(first, ""))
	bob.do("act", "lobby", revision(first, "back")).refused(404)
	ann.do("act", "lobby", revision(first, "")).refused(404)
}

func TestARoomIsAChannel(t *testing.T) {
	hub := startHub(t, "")
	ann, component := hub.account("ann"), hub.Login("#lobby")
	ann.do("act", "lobby", `"message":"hello"`).expect("act")
	harness.SameJSON(t, component.Await("publish").Data, `{"sender":"ann","message":"hello"}`)
	component.Publish("#lobby", `{"message":"built","number":7}`)
	act := ann.expect("act")
	same(t, act.Sr, component.Name)
	harness.SameJSON(t, act.extras(), `{"message":"built","data":{"message":"built","number":7}}`)
}

func TestMetadata(t *testing.T) {
	hub := startHub(t, "")
	ann, bob := hub.pair()
	room := ann.join("tea").Rm
	bob.join(room)
	ann.expect("join")
	for _, format := range []string{"fixed", "markdown", "html", "latex", "irc", "binary", "plain", "fixed:ascii-art"} {
		member := fmt.Sprintf(`"format":%q`, format)
		ann.do("meta", room, `"data":{`+member+`}`).expect("meta", member, `"isack":true`)
		bob.expect("meta", member, `"users":["ann","bob"]`)
	}
	bob.do("meta", room, `"data":{"name":"Mine"}`).refused(403)
	ann.do("meta", room, `"data":{"name":"lobby"}`).refused(409)
	ann.do("meta", room, `"data":{"name":7}`).refused(400)
	ann.do("meta", "", `"type":"topic","target":"`+room+`","data":{"name":"High Tea","description":"At five"}`).expect("meta", `"name":"High Tea"`)
	hub.Stop()
	hub.Start()
	bob = hub.account("bob")
	bob.do("meta-get", "", `"type":"topic","target":"`+room+`"`).expect("meta", `"description":"At five"`, `"format":"fixed:ascii-art"`, `"users":[]`)
	same(t, bob.join("high tea").Rm, room)
	harness.SameJSON(t, bob.do("find", "", `"type":"topic","name":"high*"`).expect("find", `"isack":true`).Ex["results"],
		fmt.Sprintf(`[{"id":%q,"name":"High Tea","channel":"#tea"}]`, room))

	bob.do("meta-get", "", `"type":"server","target":"@hub.test"`).expect("meta", `"software":"fbihub/`)
	bob.do("meta-get", "", `"type":"client","target":"bob@hub.test"`).expect("meta", `"target":"bob"`)
	bob.do("meta-get", "", `"type":"client","target":"nobody"`).refused(404)
	bob.do("find", "", `"type":"client","name":"bob@hub.test"`).expect("find", `"id":"bob"`)
	bob.do("find", "", `"type":"client","name":"nobody"`).expect("find", `"results":[]`)
}

func TestPermissions(t *testing.T) {
	hub := startHub(t, "")
	staff, guest := hub.account("ann").join("staff").Rm, hub.guest("cleo")
	guest.do("join", "staff", "").refused(403)
	guest.do("join", staff, "").refused(403)
	guest.do("meta-get", staff, "").refused(404)
	guest.do("find", "", `"name":"staff"`).expect("find", `"results":[]`)
	guest.join("news")
	guest.do("act", "news", `"message":"extra"`).refused(403)
	guest.do("act", "news", `"istyping":true`).refused(403)
	guest.do("meta", "lobby", `"data":{"name":"Mine"}`).refused(403)
}
