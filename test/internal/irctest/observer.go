package irctest

import (
	"bufio"
	"fmt"
	"net"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

var formatting = regexp.MustCompile(`\x03(\d\d?(,\d\d?)?)?|[\x02\x0f]`)

// Plain returns the text that a client would show.
func Plain(text string) string { return formatting.ReplaceAllString(text, "") }

// Observer is a person on a real server.
type Observer struct {
	t      testing.TB
	socket net.Conn
	reader *bufio.Reader
}

// Message is a PRIVMSG as an [Observer] received it.
type Message struct {
	Raw          string // with its CR LF
	Nick, Target string
	Text         string // without colours
}

// Observe connects and joins the channels.
func Observe(t testing.TB, address, nick string, channels ...string) *Observer {
	t.Helper()
	socket, err := net.Dial("tcp", address)
	harness.Must(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	observer := &Observer{t: t, socket: socket, reader: bufio.NewReader(socket)}
	observer.Send("NICK %s", nick)
	observer.Send("USER observer 0 * :Observer")
	observer.Await("001")
	for _, channel := range channels {
		observer.Send("JOIN %s", channel)
		observer.Await("366")
	}
	return observer
}

// Send writes one formatted line.
func (observer *Observer) Send(format string, arguments ...any) {
	observer.t.Helper()
	_, err := fmt.Fprintf(observer.socket, format+"\r\n", arguments...)
	harness.Must(observer.t, err)
}

// Await skips to the next line with the command, and returns it with its CR LF.
func (observer *Observer) Await(command string) string {
	observer.t.Helper()
	harness.Must(observer.t, observer.socket.SetDeadline(time.Now().Add(harness.Patience)))
	for {
		line, err := observer.reader.ReadString('\n')
		if err != nil {
			observer.t.Fatalf("waiting for %s: %v", command, err)
		}
		switch words := strings.Fields(line); {
		case len(words) < 2:
		case words[0] == "PING":
			observer.Send("PONG %s", words[1])
		case words[1] == command:
			return line
		}
	}
}

// Next returns the next message.
func (observer *Observer) Next() Message {
	observer.t.Helper()
	raw := observer.Await("PRIVMSG")
	head, text, _ := strings.Cut(strings.TrimRight(raw[1:], "\r\n"), " :")
	nick, _, _ := strings.Cut(head, "!")
	return Message{Raw: raw, Nick: nick, Target: strings.Fields(head)[2], Text: Plain(text)}
}
