//go:build interop

package interop_test

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// debianPython has the packages that apt installs, which another python3 on the PATH may lack.
const debianPython = "/usr/bin/python3"

// example returns the first block of a language in a page of the manual.
func example(t *testing.T, page, language string) string {
	t.Helper()
	text, err := os.ReadFile("../../docs/" + page)
	harness.Must(t, err)
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindSubmatch(text)
	if block == nil {
		t.Fatalf("%s has no %s", page, language)
	}
	return string(block[1])
}

const diceAccount = "[accounts.dice]\nsecret = \"six\"\nsubscribe = [\"#commands\"]\npublish = [\"irc\", \"chat\"]\n"

// startDice runs the manual's first handler.
func startDice(t *testing.T, hub *harness.Hub) {
	t.Helper()
	watcher := hub.Login("#commands")
	_, port, _ := strings.Cut(hub.FBIAddress, ":")
	handler := exec.Command(debianPython, "-c", strings.Replace(example(t, "outputs/outputs.md", "python"), "5348", port, 1))
	handler.Env = append(os.Environ(), "DICE_SECRET=six")
	harness.Spawn(t, handler)
	watcher.Await("subscribe")
}

func TestTheManualsFirstHandlerAnswersOnNgircd(t *testing.T) {
	t.Parallel()
	server := irctest.StartNgircd(t, "")
	alice := irctest.Observe(t, server.Address, "alice", "#dev")
	hub := harness.StartHub(t, ircTables(server.Address)+diceAccount)
	startDice(t, hub)
	alice.Await("JOIN")

	alice.Send("PRIVMSG #dev :FBI-1: roll")
	harness.Contains(t, alice.Next().Raw, "PRIVMSG #dev :alice rolls a ")
	alice.Send("PRIVMSG FBI-1 :roll")
	harness.Contains(t, alice.Next().Raw, "PRIVMSG alice :alice rolls a ")
	alice.Send("PRIVMSG #dev :FBI-1, help")
	harness.Contains(t, alice.Next().Text, "Commands: help")

	long := strings.Repeat("語", 300)
	hub.Login().Publish("irc", `{"server":1,"channel":"#dev","message":"`+long+`"}`)
	for heard := ""; heard != long; {
		if heard += alice.Next().Text; !strings.HasPrefix(long, heard) {
			t.Fatalf("#dev heard %q", heard)
		}
	}
}
