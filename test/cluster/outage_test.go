package cluster_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/speaker"
)

const hookTable = "[plugins.github]\nuse = 'webhook'\nsecret = 'hook-secret'\n"

func expectOnlyLocalRouting(t *testing.T, hub *harness.Hub) {
	t.Helper()
	harness.Eventually(t, "the hub to notice", func() bool {
		return strings.Contains(hub.Request(http.MethodGet, "/readyz", nil, nil).Body, "the cluster is unavailable")
	})
	publisher, subscriber := hub.Login(), hub.Login("#local", "#kept")
	refused(t, publisher, "#kept", "unavailable")
	refused(t, publisher, "someone@b", "unavailable")
	for _, target := range []string{"#local", subscriber.Name} {
		publisher.Publish(target, `"here"`)
		same(t, subscriber.Await("publish").Target, target)
	}
	output, code := hub.Run("hook", "send")
	same(t, code, 1)
	harness.Contains(t, output, "503")
}

func TestAnOutageRefusesKeptPublishesAndEndsByItself(t *testing.T) {
	a, b, server := pair(t, "", hookTable+probeTable(t, "process.run_on = 'one'"))
	awaitState(t, a, "probe", "running")
	subscriber := b.Login("#kept", "#live")
	same(t, a.Login().Publish("#kept", "1").Seq, 1)
	same(t, subscriber.Await("publish").Seq, 1)

	server.Kill()
	expectOnlyLocalRouting(t, a)
	same(t, awaitState(t, a, "probe", "standing by").PID, 0)

	server.Start()
	a.WaitHTTP("/readyz")
	b.WaitHTTP("/readyz")
	same(t, a.Login().Publish("#kept", "2").Seq, 2)
	same(t, subscriber.Await("publish").Seq, 2)
	harness.Eventually(t, "one hub to run the plugin", func() bool {
		return (a.Plugin("probe").State == "running") != (b.Plugin("probe").State == "running")
	})
	a.Login().Publish("#live", "3")
	same(t, string(subscriber.Await("publish").Data), "3")
}

func TestAHubStartsBeforeNATS(t *testing.T) {
	t.Parallel()
	server := natstest.New(t)
	server.Configure("")
	hub := harness.NewNamedHub(t, "a", harness.ClusterTable(server.Address)+keptTable+hookTable+"[listen.forst]\n")
	hub.Launch()
	hub.WaitHTTP("/healthz")
	subscriber := hub.Login("#kept")
	expectOnlyLocalRouting(t, hub)

	server.Start()
	hub.WaitHTTP("/readyz")
	same(t, hub.Login().Publish("#kept", "1").Seq, 1)
	same(t, subscriber.Await("publish").Seq, 1)
	harness.Eventually(t, "chat", func() bool {
		wire := (&speaker.Hub{Hub: hub}).Connect(t, "forst")
		_ = wire.Write(`{"type":"command","name":"auth-anon","data":{}}`)
		answer, _ := wire.Read()
		return strings.Contains(answer, `"reply"`)
	})
}

func TestAWipedStoreIsNotWrittenTo(t *testing.T) {
	a, b, server := pair(t, "", "")
	publisher := a.Login()
	publisher.Publish("#kept", "1")
	b.Stop()
	server.Kill()
	harness.Must(t, os.RemoveAll(filepath.Join(server.Directory, "jetstream")))
	server.Start()
	b.Start()
	a.WaitLog("restart every hub")
	refused(t, publisher, "#kept", "unavailable")
	same(t, len(b.History("#kept")), 0)
}

func TestASubscriberIsToldOfWhatItsHubCouldNotSee(t *testing.T) {
	t.Parallel()
	server := natstest.Start(t, "")
	hub := harness.StartHubs(t, harness.ClusterTable(server.Address)+keptTable, "a")[0]
	hub.Login().Publish("#kept", "1")
	hub.Stop()
	server.Kill()
	hub.Launch()
	hub.WaitHTTP("/healthz")
	subscriber := hub.Login("#kept")
	server.Start()
	harness.Contains(t, subscriber.Expect("error").Line, `"gap"`, "up to 1")
	hub.WaitHTTP("/readyz")
	hub.Login().Publish("#kept", "2")
	same(t, subscriber.Await("publish").Seq, 2)
}

func TestAConnectionThatTheLibraryGivesUpIsOpenedAgain(t *testing.T) {
	server := natstest.Start(t, "")
	var failing atomic.Bool
	address := rewrite(t, server, func(line string) string {
		if failing.Load() && (line == "PONG\r\n" || strings.HasPrefix(line, "MSG ")) {
			return "-ERR 'Something New'\r\n" + line
		}
		return line
	})
	a := harness.StartHubs(t, harness.ClusterTable(address)+"[channels.'#kept']\nkeep = '1h'\n", "a")[0]
	b := harness.StartHubs(t, harness.ClusterTable(server.Address)+"[channels.'#kept']\nkeep = '1h'\n", "b")[0]
	subscriber := a.Login("#kept", "#live")
	same(t, a.Login().Publish("#kept", "1").Seq, 1)
	same(t, subscriber.Await("publish").Seq, 1)

	failing.Store(true)
	for _, purpose := range []string{"routing", "store"} {
		a.WaitLog(`is opened again" connection=` + purpose + ` error="nats: Something New"`)
	}
	same(t, b.Login().Publish("#kept", "2").Seq, 2)
	failing.Store(false)

	a.WaitHTTP("/readyz")
	same(t, subscriber.Await("publish").Seq, 2)
	same(t, a.Login().Publish("#kept", "3").Seq, 3)
	same(t, subscriber.Await("publish").Seq, 3)
	a.Login("#other") // a round trip, by which the server knows of the earlier subscriptions too
	b.Login().Publish("#live", "4")
	same(t, string(subscriber.Await("publish").Data), "4")
}
