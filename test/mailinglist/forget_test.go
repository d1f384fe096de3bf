package mailinglist_test

import (
	"slices"
	"strings"
	"testing"
	"time"
)

func TestForgottenPostsAreNotRepeated(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	// The hub's own dedupe keys go with the history.
	hub := watch(t, server, plain+login+polling+"remember = '1s'\n[channels.\"#mailinglist\"]\nkeep = '100ms'")
	subscriber := hub.Login("#mailinglist")
	expect := func(want string) {
		t.Helper()
		if got := subjects(t, subscriber.Await("publish")); !slices.Equal(got, []string{want}) {
			t.Fatalf("announced %q, want %q", got, want)
		}
	}
	dated := func(subject string, date time.Time) string {
		return strings.Replace(post(subject), "From:", "Date: "+date.Format(time.RFC1123Z)+"\r\nFrom:", 1)
	}
	received := time.Now()
	first := dated("first", received)
	server.deliverAt(received, first)
	expect("first")
	hub.WaitLog("forgot old posts")
	hub.Kill()
	hub.Start()
	subscriber = hub.Login("#mailinglist")

	server.rebuild(first, dated("second", time.Now()))
	expect("second")
	server.deliverAt(received, first)
	server.deliver(dated("wrong-clock", received.AddDate(-20, 0, 0)))
	expect("wrong-clock")
}
