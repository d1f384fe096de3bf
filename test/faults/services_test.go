package faults_test

import (
	"fmt"
	"io"
	"log"
	"net"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"
	"github.com/emersion/go-imap/v2/imapserver/imapmemserver"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func startIRC(t *testing.T) service {
	server := irctest.StartServer(t)
	transcript, link := record(server), newLink(t, server.Address)
	hub := harness.StartHub(t, ircTables(link.address, "ping_timeout = '2s'"))
	return service{
		hub: hub, link: link, plugin: "irc", server: link.address,
		happen: func(subject string) { hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", subject)) },
		expect: func(subjects []string) { transcript.expect(t, subjects) },
	}
}

func startIMAP(t *testing.T) service {
	user, memory := imapmemserver.NewUser("bot", "sesame"), imapmemserver.New()
	harness.Must(t, user.Create("INBOX", nil))
	memory.AddUser(user)
	server := imapserver.New(&imapserver.Options{
		InsecureAuth: true,
		Logger:       log.New(io.Discard, "", 0),
		NewSession: func(*imapserver.Conn) (imapserver.Session, *imapserver.GreetingData, error) {
			return memory.NewSession(), nil, nil
		},
	})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })

	link := newLink(t, listener.Addr().String())
	hub := harness.StartHub(t, fmt.Sprintf("[plugins.lists]\nuse = 'mailinglist'\naddress = %q\ntls = false\nuser = 'bot'\npassword = 'sesame'\n"+
		"interval = '200ms'\ntimeout = '2s'\nprojects = { 'dev.lists.test' = 'widget' }\n", link.address))
	return service{
		hub: hub, link: link, plugin: "lists", server: link.address,
		happen: func(subject string) {
			post := fmt.Sprintf("List-Id: <dev.lists.test>\r\nFrom: Ada <ada@a.test>\r\nMessage-ID: <%d@a.test>\r\nSubject: %s\r\n\r\nBody\r\n",
				time.Now().UnixNano(), subject)
			_, err := user.Append("INBOX", strings.NewReader(post), &imap.AppendOptions{Time: time.Now()})
			harness.Must(t, err)
		},
		expect: func(subjects []string) { expectHistory(t, hub, "#mailinglist", subjects) },
	}
}

func startGit(t *testing.T) service {
	repository := gittest.New(t)
	repository.Commit("old")
	server := httptest.NewServer(repository.Backend())
	t.Cleanup(server.Close)
	link := newLink(t, server.Listener.Addr().String())
	hub := harness.StartHub(t, fmt.Sprintf("[plugins.git]\nuse = 'gitpoll'\ninterval = '200ms'\ntimeout = '3s'\n"+
		"[[plugins.git.repos]]\nurl = 'http://%s/acme/widget'\n", link.address))
	return service{
		hub: hub, link: link, plugin: "git", server: "acme/widget",
		happen: func(subject string) { repository.Git("commit", "-q", "--allow-empty", "-m", subject) },
		expect: func(subjects []string) { expectHistory(t, hub, "#commits", subjects) },
	}
}

// expectHistory waits for the last subject, and then wants just these.
func expectHistory(t *testing.T, hub *harness.Hub, channel string, want []string) {
	t.Helper()
	var got []string
	harness.Eventually(t, want[len(want)-1]+" on "+channel, func() bool {
		got = nil
		for _, event := range hub.History(channel) {
			got = append(got, subjectPattern.FindAllString(string(event.Data), -1)...)
		}
		return slices.Contains(got, want[len(want)-1])
	})
	if !slices.Equal(got, want) {
		t.Fatalf("%s holds %q, want %q", channel, got, want)
	}
}
