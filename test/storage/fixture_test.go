package storage_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
	"github.com/fbihub/fbihub/test/internal/speaker"
)

var newFixture = flag.String("new-fixture", "", "also save a store as testdata/`NAME`.db.gz, for a new format")

// tables keep everything for 246 years, so that a fixture does not expire.
func tables(irc *irctest.Server) string {
	return fmt.Sprintf(`[listen.forst]
[guests]
subscribe = ["#lobby"]
publish = ["#lobby"]
[chat]
keep = "90000d"
[channels]
"#commits".keep = "90000d"
"#lobby".keep = "90000d"
"#forge".keep = "90000d"
[plugins.github]
use = "webhook"
[plugins.short]
use = "shortener"
[plugins.irc]
use = "irc"
[[plugins.irc.networks]]
id = 1
address = %q
nick = "FBI-1"
tls = false
pace = "1ms"
channels = [{ name = "#dev" }]
`, irc.Address)
}

// facts are what the hub chose for a populated store.
type facts struct{ Epoch, Secret, Link string }

func enterLobby(t *testing.T, hub *harness.Hub) func(name, data string) string {
	wire := (&speaker.Hub{Hub: hub}).Connect(t, "forst")
	call := func(name, data string) string {
		return wire.Ask(fmt.Sprintf(`{"type":"command","name":%q,"data":%s}`, name, data), `"reply"`)
	}
	call("auth-session-id", "{}")
	call("enter", `{"room":"lobby"}`)
	return call
}

// populate leaves a running hub with one of everything, and a commit that IRC has yet to hear.
func populate(t *testing.T) (*harness.Hub, facts) {
	irc := irctest.StartServer(t)
	hub := harness.StartHub(t, tables(irc))
	made := facts{Epoch: epoch(hub), Secret: regexp.MustCompile(`\b[A-Z2-7]{26,}\b`).FindString(run(t, hub, "hook show", 0))}
	same(t, push(hub, made.Secret, "1", "announced").Status, http.StatusOK)
	irc.WaitSaid("#dev", "announced")
	// On a busy machine the shortener may be too late for any one event.
	harness.Eventually(t, "a short link", func() bool {
		hub.Login().Publish("#forge", `{"url":"https://git.example.org/linked"}`)
		events := hub.History("#forge")
		made.Link = regexp.MustCompile(`/s/[\w-]+`).FindString(string(events[len(events)-1].Data))
		return made.Link != ""
	})
	chat := enterLobby(t, hub)
	for _, content := range []string{"first words", "last words"} {
		harness.Contains(t, chat("send", fmt.Sprintf(`{"room":"lobby","content":%q}`, content)), "success")
	}
	hub.Stop() // which settles the IRC cursor
	irc.Stop()
	hub.Start()
	same(t, push(hub, made.Secret, "2", "pending").Status, http.StatusOK)
	return hub, made
}

// expectPopulated starts a hub on a store, and wants all that populate put there.
func expectPopulated(t *testing.T, store string, made facts) *harness.Hub {
	irc := irctest.StartServer(t)
	hub := harness.NewHub(t, tables(irc))
	harness.WriteFile(t, storePath(hub), store)
	return expectOnStart(t, hub, irc, made)
}

func expectOnStart(t *testing.T, hub *harness.Hub, irc *irctest.Server, made facts) *harness.Hub {
	hub.Start()
	same(t, len(irc.WaitSaid("#dev", "pending")), 1)
	same(t, push(hub, made.Secret, "3", "announced").Status, http.StatusOK)
	history := hub.History("#commits")
	same(t, len(history), 2)
	harness.Contains(t, history[0].Line, `"seq":1`, "announced")
	harness.Contains(t, history[1].Line, `"seq":2`, "pending")
	harness.Contains(t, push(hub, made.Secret, "4", "new").Body, "seq 3")
	same(t, hub.Request(http.MethodGet, made.Link, nil, nil).Header.Get("Location"), "https://git.example.org/linked")
	harness.Contains(t, enterLobby(t, hub)("get-threads", `{"room":"lobby"}`), "first words", "last words")
	hub.Login().Publish("#notices", `{"source":"deploy","message":"v2 is live","to":["nobody"]}`)
	same(t, len(hub.History("#notices")), 1)
	return hub
}

func saveFixture(t *testing.T, name, store string, made facts) {
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	_, err := io.WriteString(writer, store)
	harness.Must(t, err)
	harness.Must(t, writer.Close())
	described, err := json.Marshal(made)
	harness.Must(t, err)
	harness.WriteFile(t, filepath.Join("testdata", name+".db.gz"), packed.String())
	harness.WriteFile(t, filepath.Join("testdata", name+".json"), string(described)+"\n")
}

func loadFixture(t *testing.T, name string) (store string, made facts) {
	reader, err := gzip.NewReader(strings.NewReader(read(t, filepath.Join("testdata", name+".db.gz"))))
	harness.Must(t, err)
	content, err := io.ReadAll(reader)
	harness.Must(t, err)
	harness.Must(t, json.Unmarshal([]byte(read(t, filepath.Join("testdata", name+".json"))), &made))
	return string(content), made
}

// The fixture stands for the stores that users have. If this fails, mend the hub; never make the fixture anew.
func TestFormat1IsStillRead(t *testing.T) {
	t.Parallel()
	store, made := loadFixture(t, "format1")
	same(t, epoch(expectPopulated(t, store, made)), made.Epoch)
}
