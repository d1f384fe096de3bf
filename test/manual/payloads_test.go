package manual_test

import (
	"fmt"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/coder/websocket"
	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"
	"github.com/emersion/go-imap/v2/imapserver/imapmemserver"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

const shortener = "[plugins.short]\nuse = 'shortener'\n[limits]\nenrich_timeout = '30s'\n"

func TestPolledCommitAndTagFit(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	repository.Commit("First")
	hub := harness.StartHub(t, gittest.Tables(repository.Path))
	gittest.WaitHealth(t, hub, "watching 1 of 1")
	commits, forge := hub.Login("#commits"), hub.Login("#forge")
	repository.Import(1)
	fit(t, "commits", 1, commits.Await("publish"))
	repository.Git("tag", "v1")
	fit(t, "forge", 1, forge.Await("publish"))
}

func TestChatCommandAndReplyFit(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[listen.forst]\n[guests]\nsubscribe = '#lobby'\npublish = '#lobby'\n"+
		"[plugins.tools]\nuse = 'script'\ncommands.version = ['git', '--version']")
	handler := hub.Login("#commands")
	socket, _, err := websocket.Dial(t.Context(), hub.URL("/forst"), nil)
	harness.Must(t, err)
	defer func() { _ = socket.CloseNow() }()
	for _, command := range []string{
		`"auth-anon"`, `"enter","data":{"room":"lobby"}`, `"send","data":{"room":"lobby","content":"FBI: version"}`,
	} {
		harness.Must(t, socket.Write(t.Context(), websocket.MessageText, []byte(`{"type":"command","name":`+command+`}`)))
	}
	command := handler.Await("publish")
	fit(t, "commands", 1, command)

	// A reply goes to the command's origin alone, so ask again as that origin.
	asker := hub.Login()
	asker.Send(`{"action":"publish","target":"#commands","data":%s}`, command.Data)
	fit(t, "reply", 1, asker.Await("publish"))
}

func TestPostsFit(t *testing.T) {
	t.Parallel()
	user, memory := imapmemserver.NewUser("bot", "sesame"), imapmemserver.New()
	harness.Must(t, user.Create("INBOX", nil))
	memory.AddUser(user)
	server := imapserver.New(&imapserver.Options{
		InsecureAuth: true,
		NewSession: func(*imapserver.Conn) (imapserver.Session, *imapserver.GreetingData, error) {
			return memory.NewSession(), nil, nil
		},
	})
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })

	hub := harness.StartHub(t, shortener+fmt.Sprintf("[plugins.lists]\nuse = 'mailinglist'\naddress = %q\ntls = false\n"+
		"user = 'bot'\npassword = 'sesame'\ninterval = '100ms'\nprojects = { 'dev.example.org' = 'widget' }", listener.Addr()))
	harness.Eventually(t, "the first reading", func() bool { return strings.Contains(hub.Plugin("lists").Detail, "watching") })
	subscriber := hub.Login("#mailinglist")
	for _, header := range []string{"Subject: Hinges", "Archived-At: <https://example.org/1>"} {
		mail := "List-Id: <dev.example.org>\r\nFrom: Ada <ada@example.org>\r\n" + header + "\r\n\r\n"
		_, err = user.Append("INBOX", strings.NewReader(mail), &imap.AppendOptions{Time: time.Now()})
		harness.Must(t, err)
		fit(t, "mailinglist", 1, subscriber.Await("publish"))
	}
}
