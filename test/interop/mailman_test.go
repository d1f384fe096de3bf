//go:build interop

package interop_test

import (
	"crypto/sha1" //nolint:gosec // Mailman names a post's page by it
	"encoding/base32"
	"fmt"
	"net"
	"net/textproto"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// The archiver only adds its links, since its runner is never started.
const mailmanConfig = `
[mailman]
layout: here
site_owner: root@a.test
[paths.here]
var_dir: %s
[mta]
incoming: mailman.mta.null.NullMTA
smtp_host: 127.0.0.1
smtp_port: %s
[archiver.mhonarc]
enable: yes
`

// runMailman returns all that Mailman sent in mailman/day.py, to whomever, in order.
func runMailman(t *testing.T) (messages []string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	ended := make(chan struct{})
	go func() {
		defer close(ended)
		for connection, err := listener.Accept(); err == nil; connection, err = listener.Accept() {
			messages = append(messages, receiveSMTP(textproto.NewConn(connection))...)
		}
	}()
	defer func() { _ = listener.Close(); <-ended }()

	directory := t.TempDir()
	_, port, _ := net.SplitHostPort(listener.Addr().String())
	harness.WriteFile(t, directory+"/mailman.cfg", fmt.Sprintf(mailmanConfig, directory, port))
	if output, err := exec.CommandContext(t.Context(), debianPython, "mailman/day.py", directory+"/mailman.cfg").CombinedOutput(); err != nil {
		log, _ := os.ReadFile(filepath.Join(directory, "logs/mailman.log"))
		t.Fatalf("Mailman: %v\n%s\n%s", err, output, log)
	}
	return messages
}

// receiveSMTP agrees to everything.
func receiveSMTP(connection *textproto.Conn) (messages []string) {
	defer func() { _ = connection.Close() }()
	for reply := "220 sink"; connection.PrintfLine("%s", reply) == nil; reply = "250 OK" {
		command, err := connection.ReadLine()
		if err != nil {
			break
		}
		if strings.EqualFold(command, "DATA") && connection.PrintfLine("354 Go on") == nil {
			message, _ := connection.ReadDotBytes()
			messages = append(messages, string(message))
		}
	}
	return messages
}

func TestOnlyMailmansPostsReachNgircd(t *testing.T) {
	t.Parallel()
	messages := runMailman(t)
	var headers string
	for _, message := range messages {
		if header, _, _ := strings.Cut(message, "\n\n"); strings.Contains(header, "<dev.lists.example.org>") {
			headers += header + "\n\n"
		}
	}
	// Each of these claims to be the list's, so that only being a notice keeps it from the channel.
	harness.Contains(t, headers, "From: dev-confirm+", "Subject: Welcome to", "Subject: Dev Digest, Vol 1", "probe message",
		"requires approval", "awaits moderator approval", "rejected\n", "subscription notification", "results of your email commands",
		"From: Ada Lovelace via Dev <dev@lists.example.org>", "List-Post: NO")

	server, chat := startDovecot(t), irctest.StartNgircd(t, "")
	observer := irctest.Observe(t, chat.Address, "watcher", "#dev")
	hub := harness.StartHub(t, listTables("lists", server.tlsAddress, fmt.Sprintf("ca_file = %q", server.authority))+ircTables(chat.Address))
	awaitListDetail(t, hub, "lists", "watching")

	stored := 0
	for _, post := range [][2]string{
		{"Ada Lovelace", "A first post"},
		{"Bob", "Held and then accepted"},
		{"Ada Lovelace", "From is rewritten"},
		{"Ada Lovelace", "About the Dev Digest"},
		{"Ada Lovelace", "The last post"},
	} {
		id := strings.ReplaceAll(post[1], " ", ".") + "@a.test"
		// Mail goes in up to one post at a time, since Dovecot may number a burst in another order.
		for reached := false; !reached && stored < len(messages); stored++ {
			server.store(fmt.Sprint(1000+stored), messages[stored])
			header, _, _ := strings.Cut(messages[stored], "\n\n")
			reached = strings.Contains(header, "Message-ID: <"+id+">")
		}
		page := sha1.Sum([]byte(id)) //nolint:gosec // as above
		want := fmt.Sprintf("[widget] %s wrote: [Dev] %s http://lists.example.org/archives/%s", post[0], post[1], base32.StdEncoding.EncodeToString(page[:]))
		if got := observer.Next().Text; got != want {
			t.Fatalf("#dev heard %q, want %q", got, want)
		}
	}
}
