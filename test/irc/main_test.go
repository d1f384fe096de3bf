package irc_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	plugin = "[plugins.irc]\nuse = \"irc\"\n"
	fast   = "tls = false\npace = \"1ms\""
)

func network(id int, server *irctest.Server, keys string) string {
	return fmt.Sprintf("[[plugins.irc.networks]]\nid = %d\naddress = %q\nnick = \"FBI-1\"\n%s\n", id, server.Address, keys)
}

func channel(name string, keys ...string) string {
	return fmt.Sprintf("[[plugins.irc.networks.channels]]\nname = %q\n%s\n", name, strings.Join(keys, "\n"))
}

func push(hub *harness.Hub, subjects ...string) {
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", subjects...))
}

// expectSubjects waits for the last subject, and then wants just these to have been said.
func expectSubjects(t *testing.T, server *irctest.Server, target string, want ...string) {
	t.Helper()
	var got []string
	for _, text := range server.WaitSaid(target, want[len(want)-1]) {
		if _, subject, found := strings.Cut(text, ": "); found {
			text = subject
		}
		got = append(got, text)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("%s heard %q, want %q", target, got, want)
	}
}
