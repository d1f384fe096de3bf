package storage_test

import (
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const capped = "[limits]\nstore = '1MiB'\n"

func fileSize(t *testing.T, hub *harness.Hub) int64 {
	t.Helper()
	info, err := os.Stat(storePath(hub))
	harness.Must(t, err)
	return info.Size()
}

// bulky is a push of about 20 KiB.
func bulky(number int) string {
	return strings.Replace(irctest.Push("acme/widget", "main", fmt.Sprintf("change-%d.", number)), "{", `{"padding":`+text(20<<10)+",", 1)
}

// offer reports whether a push was accepted.
func offer(t *testing.T, client *harness.FBI, number int) bool {
	t.Helper()
	client.Send(`{"action":"publish","target":"#commits","data":%s,"ack":true}`, bulky(number))
	answer := client.Next()
	if answer.Action != "ack" {
		same(t, answer.Code, "unavailable")
	}
	return answer.Action == "ack"
}

// fill returns how many pushes were accepted before the first was refused.
func fill(t *testing.T, client *harness.FBI) (accepted int) {
	t.Helper()
	for ; offer(t, client, accepted); accepted++ {
		if accepted > 100 {
			t.Fatal("twice the cap was accepted")
		}
	}
	return accepted
}

func ircTables(server *irctest.Server, channels string) string {
	return fmt.Sprintf("[plugins.irc]\nuse = 'irc'\n[[plugins.irc.networks]]\nid = 1\naddress = %q\nnick = 'FBI-1'\ntls = false\npace = '1ms'\nchannels = [%s]\n",
		server.Address, channels)
}

func TestCapDropsTheOldestOfAllChannelsAndKeepsDedupeKeys(t *testing.T) {
	t.Parallel()
	const webhook = "[plugins.github]\nuse = 'webhook'\nsecret = 'hook-secret'\n"
	hub := harness.StartHub(t, webhook)
	same(t, push(hub, "hook-secret", "1", "ancient").Status, http.StatusOK)
	client, channels := hub.Login(), []string{"#forge", "#notices"}
	for index := range 100 {
		client.Publish(channels[index%2], text(20<<10))
	}
	hub.Reconfigure(capped + webhook + "[accounts.root]\nsecret = 'root-secret'\nadmin = true\n")
	hub.WaitLog("the oldest history is dropped")
	run(t, hub, "compact", 0, "freed ")
	for index := range 200 {
		client.Publish(channels[index%2], text(20<<10))
	}
	forge, notices := hub.History("#forge"), hub.History("#notices")
	if len(forge) < 15 || len(notices)-len(forge) > 1 || len(notices) < len(forge) || fileSize(t, hub) > 2<<20 {
		t.Fatalf("%d and %d events are left, in %d bytes", len(forge), len(notices), fileSize(t, hub))
	}
	same(t, forge[len(forge)-1].Seq, 150)
	same(t, push(hub, "hook-secret", "2", "ancient").Status, http.StatusOK)
	same(t, len(hub.History("#commits")), 0)
	metrics := hub.Request(http.MethodGet, "/metrics", map[string]string{"Authorization": "Basic cm9vdDpyb290LXNlY3JldA=="}, nil).Body
	harness.Contains(t, metrics, fmt.Sprintf("fbihub_store_dropped_events_total %d\n", 301-len(forge)-len(notices)))

	client.Send(`{"action":"publish","target":"#forge","data":%s,"ack":true}`, text(2<<20))
	same(t, client.Next().Code, "too_large")
	same(t, len(hub.History("#forge")), len(forge))
}

func TestCapKeepsWhatIsUnheardAndRecovers(t *testing.T) {
	t.Parallel()
	irc := irctest.NewServer(t)
	// So many that those who hear nothing would not write their cursors for minutes.
	channels := "{ name = '#dev', max_backlog = 1000 }"
	for index := range 60 {
		channels += fmt.Sprintf(", { name = '#other%d', projects = ['other'] }", index)
	}
	hub := harness.StartHub(t, capped+ircTables(irc, channels))
	client := hub.Login()
	accepted := fill(t, client)
	hub.WaitLog("refuses publishes")
	hub.Kill()
	hub.Start()
	client = hub.Login()
	same(t, offer(t, client, accepted), false)
	same(t, len(hub.History("#commits")), accepted)
	irc.Start()
	for number := accepted; number < 150; number++ {
		harness.Eventually(t, "room", func() bool { return offer(t, client, number) })
	}
	same(t, len(irc.WaitSaid("#dev", "change-149.")), 150)
}

func TestCapWaitsForAPluginThatHasNoCursorYet(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, capped)
	hub.Reconfigure(capped + "[plugins.late]\ncommand = ['sh', '-c', 'exit 1']\nallow.subscribe = ['#commits']\n")
	client := hub.Login()
	accepted := fill(t, client)
	same(t, len(hub.History("#commits")), accepted)
	hub.WaitLog("the plugin late, which has not started")
	hub.Reconfigure(capped)
	same(t, offer(t, client, accepted), true)
}

func TestCapKeepsWhatAPluginThatIsDownHasYetToHear(t *testing.T) {
	t.Parallel()
	irc := irctest.NewServer(t)
	working := capped + ircTables(irc, "{ name = '#dev', max_backlog = 1000 }")
	hub := harness.StartHub(t, working)
	accepted := fill(t, hub.Login())
	// These came before the failing plugin was taken on, so only its stored cursor speaks for them.
	hub.Reconfigure(capped + "[plugins.irc]\ncommand = ['sh', '-c', 'exit 1']\n")
	same(t, offer(t, hub.Login(), accepted), false)
	same(t, len(hub.History("#commits")), accepted)
	irc.Start()
	hub.Reconfigure(working)
	same(t, len(irc.WaitSaid("#dev", fmt.Sprintf("change-%d.", accepted-1))), accepted)
	client := hub.Login()
	harness.Eventually(t, "room", func() bool { return offer(t, client, accepted) })
}

// inSpace edits a space of a stopped hub's store.
func inSpace(t *testing.T, hub *harness.Hub, name string, edit func(*bbolt.Bucket, []string)) {
	t.Helper()
	database, err := bbolt.Open(storePath(hub), 0o600, &bbolt.Options{Timeout: harness.Patience})
	harness.Must(t, err)
	defer func() { harness.Must(t, database.Close()) }()
	harness.Must(t, database.Update(func(tx *bbolt.Tx) error {
		space, err := tx.Bucket([]byte("spaces")).CreateBucketIfNotExists([]byte(name))
		var keys []string
		if err == nil {
			err = space.ForEach(func(key, _ []byte) error { keys = append(keys, string(key)); return nil })
			edit(space, keys)
		}
		return err
	}))
}

// markAbsent makes it seem that the unused cursors were so for some days, and that the hub was then stopped for some.
func markAbsent(t *testing.T, hub *harness.Hub, unused, stopped int) {
	t.Helper()
	inSpace(t, hub, "absent/irc", func(space *bbolt.Bucket, keys []string) {
		same(t, len(keys) > 0, true)
		for _, key := range keys {
			value := fmt.Appendf(slices.Clone(space.Get([]byte(key))[:8]), `{"format":1,"seconds":%d,"counted":%d}`,
				unused*24*3600, time.Now().AddDate(0, 0, -stopped).Unix())
			harness.Must(t, space.Put([]byte(key), value))
		}
	})
}

func TestLongStopAndLongOutageCostNoCursor(t *testing.T) {
	t.Parallel()
	irc := irctest.NewServer(t)
	tables := ircTables(irc, "{ name = '#dev' }")
	hub := harness.StartHub(t, tables)
	hub.Reconfigure("")
	hub.WaitLog("cursors are unused")
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "missed"))
	run := func(tables string, isDone func(mark string) bool) {
		hub.Configure(tables)
		harness.Eventually(t, "a look at the cursors", func() (done bool) {
			hub.Start()
			hub.Login().Publish("#forge", "1")
			hub.Stop()
			inSpace(t, hub, "absent/irc", func(space *bbolt.Bucket, _ []string) { done = isDone(string(space.Get([]byte("#commits\n1/#dev")))) })
			return done
		})
	}

	// A day's mistake, a year's stop, and a start with the mistake still there.
	hub.Stop()
	began := time.Now().Unix()
	markAbsent(t, hub, 1, 365)
	run("", func(mark string) bool {
		var counted int64
		_, err := fmt.Sscanf(mark[min(8, len(mark)):], `{"format":1,"seconds":86400,"counted":%d}`, &counted)
		harness.Must(t, err)
		return counted >= began
	})

	// No time counts against a destination of the config, though its server does not answer.
	markAbsent(t, hub, 365, 0)
	run(tables, func(mark string) bool { return mark == "" })
	irc.Start()
	hub.Start()
	irc.WaitSaid("#dev", "missed")
}

func TestGoneDestinationKeepsItsPlaceForAMonthAndHoldsNothing(t *testing.T) {
	t.Parallel()
	irc := irctest.StartServer(t)
	both, one := ircTables(irc, "{ name = '#dev' }, { name = '#gone' }"), ircTables(irc, "{ name = '#dev' }")
	hub := harness.StartHub(t, capped+both)
	absentFor := func(days int, tables string) {
		hub.Stop()
		markAbsent(t, hub, days, 0)
		inSpace(t, hub, "state/irc", func(space *bbolt.Bucket, _ []string) {
			version, since := "\x00\x00\x00\x00\x00\x00\x00\x01", time.Now().AddDate(0, 0, -days).Format(time.RFC3339)
			harness.Must(t, space.Put([]byte("told/1/#old"), []byte(version+"{}")))
			harness.Must(t, space.Put([]byte("leftovers"), fmt.Appendf(nil, `%s{"format":1,"since":{"told/1/#old":%q}}`, version, since)))
		})
		hub.Configure(tables)
		hub.Start()
	}
	hub.Reconfigure(capped)
	hub.WaitLog("cursors are unused")
	hub.Login().Publish("#commits", irctest.Push("acme/widget", "main", "missed"))
	absentFor(29, capped)
	hub.Reconfigure(capped + both)
	irc.WaitSaid("#gone", "missed")

	hub.Stop()
	inSpace(t, hub, "state/irc", func(_ *bbolt.Bucket, keys []string) { same(t, slices.Contains(keys, "told/1/#old"), true) })
	hub.Configure(capped + one)
	hub.Start()
	client := hub.Login()
	for number := range 100 {
		harness.Eventually(t, "room", func() bool { return offer(t, client, number) })
	}
	absentFor(31, capped+one)
	hub.WaitLog("an unused cursor is deleted")
	hub.Stop()
	inSpace(t, hub, "cursors/irc", func(_ *bbolt.Bucket, keys []string) {
		same(t, fmt.Sprintf("%q", keys), `["#commits\n1/#dev" "#forge\n1/#dev" "#mailinglist\n1/#dev" "#notices\n1/#dev"]`)
	})
	inSpace(t, hub, "absent/irc", func(_ *bbolt.Bucket, keys []string) { same(t, len(keys), 0) })
	inSpace(t, hub, "state/irc", func(_ *bbolt.Bucket, keys []string) { same(t, slices.Contains(keys, "told/1/#old"), false) })
}

func TestClusterNotesTheCursorsOfARemovedPlugin(t *testing.T) {
	t.Parallel()
	irc, cluster := irctest.StartServer(t), harness.ClusterTable(natstest.Start(t, "").Address)
	hub := harness.StartHub(t, cluster+ircTables(irc, "{ name = '#dev' }, { name = '#gone' }"))
	irctest.WaitHealth(t, hub, true, "connected")
	hub.Reconfigure(cluster + ircTables(irc, "{ name = '#dev' }"))
	hub.WaitLog("cursors are unused")
	hub.Stop()
	hub.Configure(cluster)
	hub.Start()
	hub.WaitLog("cursors are unused")
}

func TestCapIsChecked(t *testing.T) {
	t.Parallel()
	run(t, harness.NewHub(t, "[limits]\nstore = 10"), "check", 1, "limits.store", "at least")
	hub := harness.NewHub(t, capped+harness.ClusterTable("127.0.0.1:1"))
	run(t, hub, "check", 1, "limits.store", "max_file_store")
	run(t, hub, "compact", 1, "in NATS")
}
