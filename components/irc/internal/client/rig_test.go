package client

import (
	"bufio"
	"context"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// rig is a client on a pipe and a fake clock. The test plays the server.
type rig struct {
	*Client
	t        *testing.T
	ctx      context.Context
	stop     context.CancelFunc
	sockets  chan net.Conn
	socket   net.Conn
	reader   *bufio.Reader
	channels []string
	heard    chan Message
	latest   atomic.Pointer[Status]
}

func withRig(t *testing.T, channels []string, test func(*testing.T, *rig)) {
	withLogin(t, Login{}, channels, test)
}

func withLogin(t *testing.T, login Login, channels []string, test func(*testing.T, *rig)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		rig := &rig{t: t, sockets: make(chan net.Conn), channels: channels, heard: make(chan Message, 100)}
		rig.ctx, rig.stop = context.WithCancel(t.Context())
		rig.Client = New(Config{
			Nick: "announcer", User: "bot", Login: login, Version: "bot 1",
			Pace: time.Second, PingTimeout: time.Minute, Logger: slog.New(slog.DiscardHandler),
			OnStatus:  func(status Status) { rig.latest.Store(&status) },
			OnMessage: func(message Message) { rig.heard <- message },
		})
		for _, name := range channels {
			rig.Join(Channel{Name: name})
		}
		rig.dial = func(ctx context.Context) (net.Conn, error) {
			near, far := net.Pipe()
			select {
			case rig.sockets <- far:
				return near, nil
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		}
		ended := make(chan struct{})
		go func() {
			defer close(ended)
			rig.Run(rig.ctx)
		}()
		t.Cleanup(func() { <-ended })
		rig.accept()
		test(t, rig)
	})
}

func (rig *rig) accept() {
	rig.t.Helper()
	rig.socket = <-rig.sockets
	rig.reader = bufio.NewReader(rig.socket)
	rig.expect("CAP LS 302")
	rig.expect("NICK announcer")
	rig.expect("USER ")
}

func (rig *rig) welcome() {
	rig.t.Helper()
	rig.send(":server 001 announcer :Welcome")
	for _, name := range rig.channels {
		rig.expect("JOIN " + name)
	}
	for _, name := range rig.channels {
		rig.send(":announcer!user@host JOIN " + strings.ToUpper(name))
	}
}

func (rig *rig) send(line string) {
	rig.t.Helper()
	if _, err := fmt.Fprint(rig.socket, line+"\r\n"); err != nil {
		rig.t.Fatal(err)
	}
}

// expect reads a line that starts with prefix, and returns the rest of it.
func (rig *rig) expect(prefix string) string {
	rig.t.Helper()
	line, err := rig.reader.ReadString('\n')
	rest, found := strings.CutPrefix(line, prefix)
	if err != nil || !found {
		rig.t.Fatalf("expected %q, got %q, %v", prefix, line, err)
	}
	return strings.TrimSuffix(rest, "\r\n")
}

// pong answers the next PING, after sending the replies.
func (rig *rig) pong(replies ...string) {
	rig.t.Helper()
	token := rig.expect("PING :")
	for _, reply := range replies {
		rig.send(reply)
	}
	rig.send(":server PONG server :" + token)
}

func (rig *rig) expectStatus(part string) {
	rig.t.Helper()
	synctest.Wait()
	if status := fmt.Sprint(*rig.latest.Load()); !strings.Contains(status, part) {
		rig.t.Fatalf("the status is %s, without %q", status, part)
	}
}

// say calls Say in the background, and yields "SAID ERROR".
func (rig *rig) say(target string, texts ...string) <-chan string {
	return rig.speak(Speech{Target: target}, texts...)
}

func (rig *rig) speak(speech Speech, texts ...string) <-chan string {
	var lines []Line
	for _, text := range texts {
		lines = append(lines, func(int) string { return text })
	}
	outcome := make(chan string, 1)
	go func() { outcome <- fmt.Sprint(rig.Say(rig.ctx, speech, lines)) }()
	synctest.Wait()
	return outcome
}

func (rig *rig) expectOutcome(outcome <-chan string, prefix string) {
	rig.t.Helper()
	if got := <-outcome; !strings.HasPrefix(got, prefix) {
		rig.t.Fatalf("Say gave %q, want %q", got, prefix)
	}
}
