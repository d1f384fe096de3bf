//go:build interop

package interop_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestZNCLosesItsServerAndEachLineIsHeardOnce(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "[Limits]\nMaxPenaltyTime = 0")
	operator := irctest.Observe(t, server.Address, "operator", "#dev")
	gate := irctest.OpenGate(t, server.Address)
	hub := harness.StartHub(t, clientTables(irctest.StartZNC(t, gate.Address), fmt.Sprintf("tls = false\npassword = %q", irctest.ZNCPassword), ""))
	push := func(subjects ...string) {
		hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", subjects...))
	}
	expect := func(subjects ...string) {
		t.Helper()
		for _, subject := range subjects {
			if text := operator.Next().Text; !strings.HasSuffix(text, ": "+subject) {
				t.Fatalf("#dev heard %q, want %q", text, subject)
			}
		}
	}
	// ZNC echoes a line that the server then refuses.
	operator.Send("MODE #dev +m")
	operator.Await("MODE")
	push("before")
	irctest.WaitHealth(t, hub, false, "404")
	operator.Send("MODE #dev -m")
	expect("before")
	irctest.WaitHealth(t, hub, true, "connected") // so the line is confirmed

	gate.SetShut(true)
	push("first", "second")
	irctest.WaitHealth(t, hub, false, "the bouncer is cut off from its server")
	hub.Stop()
	hub.Start() // ZNC lets a client in even now
	irctest.WaitHealth(t, hub, false, "the bouncer is cut off from its server")
	push("third")
	gate.SetShut(false)
	expect("first", "second", "third")
	push("after")
	expect("after")
	irctest.WaitHealth(t, hub, true, "connected")
	if commands := hub.History("#commands"); len(commands) > 0 {
		t.Errorf("ZNC's own words became commands: %v", commands)
	}
}
