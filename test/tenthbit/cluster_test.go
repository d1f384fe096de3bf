package tenthbit_test

import (
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

// startPair has ann on the hub a and bob on b, both in the lobby.
func startPair(t *testing.T) (a, b *hub, ann, bob *client) {
	t.Parallel()
	cluster := harness.ClusterTable(natstest.Start(t, "").Address)
	start := func(name string) *hub {
		hub := &hub{t: t, address: harness.FreeAddress(t), webSocketAddress: harness.FreeAddress(t)}
		hub.Hub = harness.NewNamedHub(t, name, hub.tables(cluster))
		hub.Start()
		return hub
	}
	a, b = start("a"), start("b")
	ann, bob = a.account("ann"), b.account("bob")
	ann.expect("join", `"sr":"bob"`)
	return a, b, ann, bob
}

func TestRoomsAcrossHubs(t *testing.T) {
	_, _, ann, bob := startPair(t)
	room := ann.join("tea").Rm
	bob.do("join", room, `"via":"door"`).expect("meta", `"users":["ann"]`)
	same(t, bob.expect("join").ID, ann.expect("join", `{"via":"door"}`).ID)
	first := ann.relay(bob, "act", room, `"z":[1.0, 12345678901234567890],"message":"<caf\u00e9>"`).ID
	bob.relay(ann, "act", room, `"istyping":true`)
	bob.relay(ann, "act", room, `"message":"reply","context":"`+first+`"`)
	ann.relay(bob, "act", room, `"context":"`+first+`","isrevision":true,"message":"cafe","why":"typo"`)

	bob.do("meta", room, `"data":{"name":"Mine"}`).refused(403)
	ann.do("meta", room, `"data":{"name":"High Tea"}`).expect("meta", `"isack":true`)
	bob.expect("meta", `"name":"High Tea"`, `"users":["ann","bob"]`)
	bob.do("find", "", `"name":"high*"`).expect("find", room)
	bob.relay(ann, "leave", "high tea", `"closeTab":true`)
	bob.do("meta", bob.join("coffee").Rm, `"data":{"name":"high tea"}`).refused(409)
}

func TestPeopleAcrossHubs(t *testing.T) {
	a, b, ann, bob := startPair(t)
	ann.do("meta-get", "", `"type":"client","target":"bob"`).expect("meta", `"user":"bob"`)
	ann.join("tea")
	bob.join("tea")
	ann.expect("join")
	bob.relay(ann, "disconnect", "", `"message":"bye"`)
	ann.do("find", "", `"type":"client","name":"bob"`).expect("find", `"results":[]`)

	b.guest("cleo")
	ann.expect("join", `"sr":"cleo"`)
	a.connect().do("auth", "", `"method":"anonymous","username":"Cleo"`).refused(409)
	b.Stop()
	ann.expect("disconnect", `"sr":"cleo"`)
	a.guest("cleo")
}

// Clients list users by name, so the one from before the restart has to leave before its namesake joins.
func TestANameOutlivesARestartAcrossHubs(t *testing.T) {
	_, b, ann, bob := startPair(t)
	bob.relay(ann, "disconnect", "", `"message":"bye"`)
	b.guest("cleo")
	ann.expect("join")
	b.Kill()
	b.Start()
	b.guest("cleo")
	ann.expect("leave", `"sr":"cleo"`)
	ann.expect("join", `"sr":"cleo"`)
	ann.do("find", "", `"type":"client","name":"cleo"`).expect("find", `"id":"cleo"`)
}
