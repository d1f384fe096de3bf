package irc_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestEachChannelHearsWhatItsFiltersPass(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	hub := harness.StartHub(t, plugin+network(1, server, fast)+channel("#all")+
		channel("#release", `projects = ["acme/*"]`, `branches = ["release/*"]`, "max_commits = 1"))

	publisher := hub.Login()
	publisher.Publish("#commits", irctest.Push("acme/widget", "main", "main"))
	publisher.Publish("#commits", irctest.Push("other/widget", "release/1", "foreign"))
	publisher.Publish("#commits", irctest.Push("acme/widget", "release/1", "a", "b", "c", "d"))

	expectSubjects(t, server, "#all", "main", "foreign", "b", "c", "d", "(and 1 earlier commit)")
	expectSubjects(t, server, "#release", "d", "(and 3 earlier commits)")
	if got, want := server.Said("#all")[0], "[acme/widget] main 1 Ada: main"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	irctest.WaitHealth(t, hub, true, "connected to "+server.Address)
}

func TestFirstStartReplaysNoHistory(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	hub := harness.StartHub(t, "")
	push(hub, "old")
	hub.Stop()

	hub.Configure(plugin + network(1, server, fast) + channel("#dev"))
	hub.Start()
	push(hub, "new")
	expectSubjects(t, server, "#dev", "new")
}

func TestMalformedPayloadsAreSkipped(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	hub := harness.StartHub(t, plugin+network(1, server, fast)+channel("#dev"))
	publisher := hub.Login()
	for _, data := range []string{`"text"`, `{}`, `[]`, `[null,7,{"author":[]},{"commit":1,"message":"sound"}]`} {
		publisher.Publish("#commits", data)
	}
	push(hub, "last")
	expectSubjects(t, server, "#dev", "sound", "last")
	hub.WaitLog("skipped malformed data")
}

func TestOutsideTextStaysOneMessage(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	hub := harness.StartHub(t, plugin+network(1, server, fast)+channel("#dev"))
	dirty, err := json.Marshal("\x01ACTION\x00\u202e\rPART #dev\r\nPART #dev " + strings.Repeat("語", 400))
	harness.Must(t, err)
	hub.Login().Publish("#commits", fmt.Sprintf(`[{"owner":%[1]s,"project":%[1]s,"branch":%[1]s,"commit":%[1]s,
		"author":{"name":%[1]s},"message":%[1]s,"url":"https://git.test/\r\n1"}]`, dirty))

	server.WaitSaid("#dev", "https://git.test/")
	for _, line := range server.Received() {
		relayed := ":FBI-1!~bot@client.test " + line + "\r\n"
		if strings.HasPrefix(line, "PART") || strings.ContainsAny(line, "\r\x00\x01\u202e") || len(relayed) > 512 || !utf8.ValidString(line) {
			t.Errorf("the server received %q", line)
		}
	}
}

func TestCheckNamesBadSettings(t *testing.T) {
	t.Parallel()
	server := irctest.NewServer(t)
	hub := harness.NewHub(t, plugin+network(1, server, fast)+channel("dev")+network(1, server, fast))
	output, code := hub.Run("check")
	if code != 1 {
		t.Errorf("check exited with %d", code)
	}
	harness.Contains(t, output, "networks[0].channels[0].name", "starts with #", "networks[1].id", "same id")
}

func TestACutPushGetsNoWrongCount(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	hub := harness.StartHub(t, plugin+network(1, server, fast)+channel("#dev", "max_commits = 1"))
	for _, total := range []string{"57", "null"} {
		cut := `"truncated":{"total":` + total + `,"url":"https://git.test/compare"},"url"`
		hub.Login().Publish("#commits", strings.ReplaceAll(irctest.Push("acme/widget", "main", "a", "b"), `"url"`, cut))
	}
	expectSubjects(t, server, "#dev", "b", "(57 commits in this push) https://git.test/compare", "b", "(and earlier commits) https://git.test/compare")
}
