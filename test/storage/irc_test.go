package storage_test

import (
	"flag"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

var newIRCFixture = flag.String("new-irc-fixture", "", "first save irc's state as testdata/`NAME`.db.gz, and test that")

// network is an IRC server on which an admin speaks.
type network struct {
	*irctest.Server
	bot  atomic.Pointer[irctest.Peer]
	shut atomic.Bool // only #dev can be joined
}

func startNetwork(t *testing.T) *network {
	network := &network{Server: irctest.StartServer(t)}
	network.SetScript(func(peer *irctest.Peer, line string) bool {
		network.bot.Store(peer)
		if network.shut.Load() {
			return strings.HasPrefix(line, "JOIN") && line != "JOIN #dev"
		}
		if line == "JOIN #Extra sesame" {
			peer.Send(":%s!~bot@client.test JOIN #Extra", peer.Nick)
		}
		return strings.HasPrefix(line, "JOIN #Extra")
	})
	return network
}

func (network *network) tables(pace string) string {
	return fmt.Sprintf(`[channels]
"#commits".keep = "90000d"
"#forge".keep = "90000d"
[plugins.irc]
use = "irc"
[[plugins.irc.networks]]
id = 1
address = %q
nick = "FBI-1"
tls = false
pace = %q
admins = ["mask:*!*@staff.test"]
channels = [{ name = "#dev", max_commits = 6 }, { name = "#gone" }, { name = "#quiet" }]
`, network.Address, pace)
}

func (network *network) ask(place, command, answer string) []string {
	network.bot.Load().Send(":boss!b@staff.test PRIVMSG %s :FBI-1: %s", place, command)
	return network.WaitSaid(place, answer)
}

// interruptIRC returns a store with admins' changes, a push of which #dev has heard a part, and a backlog behind it.
func interruptIRC(t *testing.T) string {
	irc := startNetwork(t)
	hub := harness.StartHub(t, irc.tables("1ms"))
	irctest.WaitHealth(t, hub, true, "connected")
	irc.ask("#dev", "join #Extra sesame", "Joining")
	irc.ask("#dev", "part #gone", "Left")
	irc.ask("#dev", "default gadget", "gadget")
	irc.ask("#dev", "mute #quiet 90000d", "Muted")
	hub.Stop()
	irc.shut.Store(true)
	hub.Configure(irc.tables("1m")) // so that the push gets no further than the burst
	hub.Start()
	client := hub.Login()
	client.Publish("#commits", irctest.Push("acme/widget", "main", strings.Fields("zero one two three four five six")...))
	client.Publish("#forge", `{"owner":"acme","project":"widget","kind":"tag","action":"created","ref":"v1"}`)
	client.Publish("#commits", irctest.Push("acme/widget", "main", "waiting"))
	irc.WaitSaid("#dev", "one")
	hub.Stop()
	t.Logf("#dev has heard %q", irc.Said("#dev"))
	return read(t, storePath(hub))
}

// The first release wrote the fixture. If this fails, mend the plugin; never make the fixture anew.
func TestIRCCarriesOnFromFormat1(t *testing.T) {
	t.Parallel()
	name := "irc1"
	if *newIRCFixture != "" {
		name = *newIRCFixture
		saveFixture(t, name, interruptIRC(t), facts{})
	}
	store, _ := loadFixture(t, name)
	irc := startNetwork(t)
	hub := harness.NewHub(t, irc.tables("1ms"))
	harness.WriteFile(t, storePath(hub), store)
	hub.Start()
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "new"))
	commit := func(number int, subject string) string {
		return fmt.Sprintf("[acme/widget] main %d Ada: %s", number, subject)
	}
	newest, rest := []string{commit(5, "four"), commit(6, "five"), commit(7, "six")}, []string{"[acme/widget] created tag v1", commit(1, "waiting"), commit(1, "new")}
	for channel, want := range map[string][]string{
		"#dev":   slices.Concat([]string{commit(3, "two"), commit(4, "three")}, newest, []string{"(and 1 earlier commit)"}, rest),
		"#Extra": slices.Concat(newest, []string{"(and 4 earlier commits)"}, rest),
	} {
		if got := irc.WaitSaid(channel, "new"); !slices.Equal(got, want) {
			t.Errorf("%s heard %q, want %q", channel, got, want)
		}
	}
	irctest.WaitHealth(t, hub, true, "connected")
	irc.ask("#dev", "status", "in 3 of 3 channels. The default project here is gadget.")
	same(t, len(irc.ask("#quiet", "status", "Muted here")), 1)
	same(t, slices.Contains(irc.Received(), "JOIN #gone"), false)
}
