package mailinglist_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestOnlyNewPostsOfNamedListsAreAnnounced(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	server.deliver(post("old"))
	hub := watch(t, server, plain+login+polling+`archive_urls = { "dev.lists.example.org" = "https://example.org/m/{message_id}" }`)
	server.deliverAt(time.Now().AddDate(-1, 0, 0), post("moved-in"))
	stranger := "List-Id: <other.test>\r\nSubject: %d\r\n\r\n"
	server.deliver(fmt.Sprintf(stranger, 1), fmt.Sprintf(stranger, 2), "Subject: private\r\n\r\n", "\x00\xff", post("new"), post("new"))
	expectHistory(t, hub, "new")
	harness.SameJSON(t, hub.History("#mailinglist")[0].Data,
		`[{"list":"dev.lists.example.org","project":"widget","author":"Ada","subject":"new","url":"https://example.org/m/new@a.test"}]`)

	hub.Kill()
	if count := strings.Count(hub.Log(), "other.test"); count != 1 {
		t.Errorf("the other list was logged %d times", count)
	}
	want := []string{"new"}
	for index := range 250 {
		want = append(want, fmt.Sprint("meanwhile-", index))
		server.deliver(post(want[index+1]))
	}
	hub.Start()
	expectHistory(t, hub, want...)
}

func TestNewUIDValidityNeedsNoHistory(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	server.deliver(post("old"))
	hub := watch(t, server, plain+login+polling+"[channels.\"#mailinglist\"]\nkeep = \"0\"")
	subscriber := hub.Login("#mailinglist")
	expect := func(want string) {
		t.Helper()
		if got := subjects(t, subscriber.Await("publish")); !slices.Equal(got, []string{want}) {
			t.Fatalf("announced %q, want %q", got, want)
		}
	}
	server.deliver(post("first"))
	expect("first")
	server.rebuild(post("second"), post("old"), post("first"))
	expect("second")
	server.deliver(post("third"))
	expect("third")
}

func TestMailThatComesBeforeTheFirstLoginIsNew(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	server.closed.Store(true)
	server.deliver(post("old"))
	hub := harness.StartHub(t, tables(server.address, plain+login+polling))
	waitHealth(t, hub, false, "refused the user or the password")
	expectNoSecret(t, hub)

	received := time.Now().Truncate(time.Second).Add(time.Second) // IMAP's dates are whole seconds
	harness.Eventually(t, "the next second", func() bool { return time.Now().After(received) })
	server.deliverAt(received, post("new"))
	server.closed.Store(false)
	expectHistory(t, hub, "new")
}

func TestUnreadableMessageIsNeitherInTheWayNorLost(t *testing.T) {
	t.Parallel()
	for _, hangsUp := range []bool{false, true} {
		server := startServer(t)
		server.broken.Store(2)
		server.hangsUp.Store(hangsUp)
		hub := watch(t, server, plain+login+polling)
		server.deliver(post("one"), post("two"), post("three"))
		expectHistory(t, hub, "one", "three")
		waitHealth(t, hub, false, "UID 2")
		server.broken.Store(0)
		expectHistory(t, hub, "one", "three", "two")
		waitHealth(t, hub, true, "watching")
	}
}

func TestNoticesAndDigestsAreSkippedAndTheirTokensKept(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	hub := watch(t, server, plain+login+polling)
	const list = "List-Id: <dev.lists.example.org>\r\n"
	server.deliver(
		list+"From: dev-confirm+sesame@lists.example.org\r\nSubject: confirm sesame\r\n\r\n",
		list+"From: root@a.test\r\nX-List-Administrivia: yes\r\nSubject: Reminder\r\n\r\n",
		list+"From: dev-request@lists.example.org\r\nList-Post: <mailto:dev@lists.example.org>\r\nSubject: Dev Digest, Vol 1, Issue 1\r\n\r\n",
		list+"From: Ada via Dev <dev@lists.example.org>\r\nSubject: rewritten\r\n\r\n",
		post("plain"))
	expectHistory(t, hub, "rewritten", "plain")
	hub.WaitLog("notice or digest")
	expectNoSecret(t, hub)
}
