package mailinglist_test

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// scripted is an IMAP server that words its FETCH answers as imapmemserver never would.
// Its messages have the UIDs 1 to 3, and the subjects post-1 to post-3.
type scripted struct {
	answer   atomic.Value // for message 2, with LITERAL for its header
	filled   atomic.Bool
	expunges bool // message 2, when it is fetched
}

const usualAnswer = "* # FETCH (UID # BODY[HEADER]<0> LITERAL)\r\n"

func (server *scripted) watch(t *testing.T, answer string) *harness.Hub {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	server.answer.Store(answer)
	go func() {
		// Only one connection is served, since none of these answers should cost it.
		if connection, err := listener.Accept(); err == nil {
			defer func() { _ = connection.Close() }()
			server.serve(connection)
		}
	}()
	hub := harness.StartHub(t, tables(listener.Addr().String(), plain+login+polling))
	waitHealth(t, hub, true, "watching")
	server.filled.Store(true)
	return hub
}

func (server *scripted) serve(connection net.Conn) {
	uids, reply := " 1 2 3", "* OK [CAPABILITY IMAP4rev1] ready\r\n"
	for lines := bufio.NewScanner(connection); ; {
		if _, err := fmt.Fprint(connection, reply); err != nil || !lines.Scan() {
			return
		}
		tag, command, _ := strings.Cut(lines.Text(), " ")
		switch reply = ""; {
		case command == "CAPABILITY":
			reply = "* CAPABILITY IMAP4rev1\r\n"
		case strings.HasPrefix(command, "EXAMINE"):
			reply = "* OK [UIDVALIDITY 1] valid\r\n"
		case strings.HasPrefix(command, "UID SEARCH") && server.filled.Load():
			reply = "* SEARCH" + uids + "\r\n"
		case strings.HasPrefix(command, "UID FETCH"):
			reply = server.fetch(strings.Fields(command)[2])
			if server.expunges {
				uids = " 1 3"
			}
		}
		reply += tag + " OK done\r\n"
	}
}

func (server *scripted) fetch(set string) (reply string) {
	for _, uid := range strings.Split(strings.ReplaceAll(set, "1:3", "1,2,3"), ",") {
		answer, header := usualAnswer, post("post-"+uid)
		if uid == "2" {
			answer, _ = server.answer.Load().(string)
		}
		reply += strings.NewReplacer("#", uid, "LITERAL", fmt.Sprintf("{%d}\r\n%s", len(header), header)).Replace(answer)
	}
	return reply
}

func TestFetchAnswersAreReadInAnyOrder(t *testing.T) {
	t.Parallel()
	for name, answer := range map[string]string{
		"UID after the literal": "* 2 FETCH (BODY[HEADER]<0> LITERAL UID 2)\r\n",
		"flags come first":      "* 2 FETCH (UID 2 FLAGS (\\Seen))\r\n" + usualAnswer,
		"answered twice":        usualAnswer + usualAnswer,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			expectHistory(t, new(scripted).watch(t, answer), "post-1", "post-2", "post-3")
		})
	}
}

func TestMessageLeftOutOfAnAnswerIsReportedAndTriedAgain(t *testing.T) {
	t.Parallel()
	for name, answer := range map[string]string{
		"no answer": "",
		"no header": "* 2 FETCH (UID 2 BODY[HEADER]<0> NIL)\r\n",
		"no UID":    "* 2 FETCH (BODY[HEADER]<0> LITERAL)\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := new(scripted)
			hub := server.watch(t, answer)
			expectHistory(t, hub, "post-1", "post-3")
			waitHealth(t, hub, false, "UID 2")
			server.answer.Store(usualAnswer)
			expectHistory(t, hub, "post-1", "post-3", "post-2")
			waitHealth(t, hub, true, "watching")
		})
	}
}

func TestMessageDeletedBeforeItsFetchIsNoFailure(t *testing.T) {
	t.Parallel()
	hub := (&scripted{expunges: true}).watch(t, "")
	expectHistory(t, hub, "post-1", "post-3")
	if strings.Contains(hub.Log(), "set aside") {
		t.Fatal("the deleted message was set aside")
	}
}
