package storage_test

import (
	"os"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestAReleasedStoreMovesIntoACluster(t *testing.T) {
	t.Parallel()
	store, made := loadFixture(t, "format1")
	irc := irctest.StartServer(t)
	single, clustered := tables(irc), tables(irc)+harness.ClusterTable(natstest.Start(t, "").Address)
	first := harness.NewNamedHub(t, "a", single)
	harness.WriteFile(t, storePath(first), store)
	run(t, first, "cluster import", 1, "no [cluster] table")
	first.Configure(clustered)
	run(t, first, "serve", 1, "fbihub cluster import")
	run(t, first, "cluster import", 0, "imported ")
	run(t, first, "cluster import", 1, "--replace")
	same(t, read(t, storePath(first)), store)

	second := expectOnStart(t, harness.NewNamedHub(t, "b", clustered), irc, made)
	same(t, epoch(second), made.Epoch)
	same(t, second.History("#commits")[0].Origin, "github@a")

	second.Stop()
	run(t, first, "cluster import --replace nowhere.db", 1, "nowhere.db")
	second.Start()
	same(t, len(second.History("#commits")), 3)
	second.Stop()
	run(t, first, "cluster import --replace", 0)
	first.Start()
	same(t, len(first.History("#commits")), 2)
	same(t, epoch(first) != made.Epoch, true)
}

func TestAnImportKeepsSeqsAndCanBeCutShort(t *testing.T) {
	t.Parallel()
	const events = 5000
	keep := func(time string) string { return "[channels.\"#kept\"]\nkeep = '" + time + "'\n" }
	hub := harness.StartHubs(t, keep("1s"), "a")[0]
	publisher := hub.Login()
	publisher.Publish("#kept", `"expired"`)
	harness.Eventually(t, "the event to expire", func() bool { return len(hub.History("#kept")) == 0 })
	hub.Reconfigure(keep("1d"))
	publisher.Send("%s", strings.TrimSpace(strings.Repeat(`{"action":"publish","target":"#kept","data":1,"more":true}`+"\n", events-1)))
	publisher.Publish("#kept", text(2<<20))
	before := hub.History("#kept")

	server := natstest.Start(t, "")
	hub.Configure(keep("1d") + harness.ClusterTable(server.Address))
	run(t, hub, "cluster import", 1, "in use by another hub")
	hub.Stop()

	// NATS runs out of room half-way.
	server.Kill()
	server.Configure("jetstream { max_file_store: 1MB }")
	server.Start()
	run(t, hub, "cluster import", 1, "the import failed")
	run(t, hub, "serve", 1, "has not finished")
	server.Kill()
	server.Configure("")
	server.Start()
	run(t, hub, "cluster import", 0, "imported 5000 events")

	harness.Must(t, os.Remove(storePath(hub)))
	hub.Start()
	after := hub.History("#kept")
	same(t, len(after), events)
	for index := range before {
		same(t, after[index].Line, before[index].Line)
	}
	same(t, hub.Login().Publish("#kept", "1").Seq, events+2)
}
