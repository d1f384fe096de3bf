package main

import (
	"bufio"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const ircTables = `[plugins.github]
use = "webhook"
secret = "bench"
forge = "github"
[plugins.short]
use = "shortener"
[plugins.irc]
use = "irc"
networks = [{ id = 1, address = %q, tls = false, nick = "bot", pace = "1ms", channels = [{ name = "#dev" }] }]
`

// serveIRC plays a server for one bot, and tells of its join and of each line.
func serveIRC() (address string, heard <-chan time.Time) {
	listener, times := must(net.Listen("tcp", "127.0.0.1:0")), make(chan time.Time, 1)
	go func() {
		socket := must(listener.Accept())
		for lines := bufio.NewScanner(socket); lines.Scan(); {
			command, rest, _ := strings.Cut(lines.Text(), " ")
			answer := map[string]string{"USER": ":irc 001 bot :Hello\r\n", "JOIN": ":bot!b@h JOIN " + rest + "\r\n", "PING": ":irc PONG irc " + rest + "\r\n"}[command]
			if command == "PRIVMSG" || rest == "#dev" {
				times <- time.Now()
			}
			_, _ = socket.Write([]byte(answer))
		}
	}()
	return listener.Addr().String(), times
}

func awaitLine(heard <-chan time.Time) (at time.Time) {
	select {
	case at = <-heard:
	case <-time.After(patience):
		check(fmt.Errorf("nothing was said on IRC"))
	}
	return at
}

func pushRequest(number int) string {
	body := fmt.Sprintf(`{"ref":"refs/heads/main","repository":{"name":"widget","full_name":"acme/widget","owner":{"login":"acme"}},`+
		`"commits":[{"id":"%040x","message":"Oil it","url":"https://example.org/%[1]d","author":{"name":"Ada"}}]}`, number+1)
	signature := hmac.New(sha256.New, []byte("bench"))
	signature.Write([]byte(body))
	return fmt.Sprintf("POST /hooks/github HTTP/1.1\r\nHost: bench\r\nContent-Type: application/json\r\nX-GitHub-Event: push\r\n"+
		"X-Hub-Signature-256: sha256=%x\r\nContent-Length: %d\r\n\r\n%s", signature.Sum(nil), len(body), body)
}

// syncTimer returns what times one sync of the hub's disk, in milliseconds.
func syncTimer(hub *server) func() float64 {
	file := must(os.Create(filepath.Join(hub.directory, "sync")))
	return func() float64 {
		start := time.Now()
		must(file.WriteAt(make([]byte, 4096), 0))
		check(file.Sync())
		return time.Since(start).Seconds() * 1e3
	}
}

func benchWebhook() {
	address, heard := serveIRC()
	hub := startHub(fmt.Sprintf(ircTables, address))
	awaitLine(heard)
	socket, timeSync := must(net.Dial("tcp", hub.http)), syncTimer(hub)
	var pushes, syncs []float64
	for number := range 40 * *rounds {
		// The bot's own acknowledgement of the last line is a write too, and real pushes do not follow each other so closely.
		time.Sleep(20 * time.Millisecond)
		syncs = append(syncs, timeSync())
		request := pushRequest(number)
		start := time.Now()
		exchange(socket, request, "published")
		pushes = append(pushes, awaitLine(heard).Sub(start).Seconds()*1e3)
	}
	push, sync := quantile(pushes, 0.5), quantile(syncs, 0.5)
	fmt.Printf("| Webhook to the IRC socket, median | ms | fbihub %.2f, one sync %.2f | %+.2f ms |\n", push, sync, push-sync)
}
