package why_test

import (
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestDeliveriesOutlastAFloodAndARestart(t *testing.T) {
	t.Parallel()
	const token = "the-token-of-the-deploys"
	hub := harness.StartHub(t, sources+"[plugins.deploy]\nuse = 'notice'\ntoken = '"+token+"'\n")
	deliver(t, hub, "push", "first", pushOf("main", true, "Real"))
	deliver(t, hub, "push", "first", pushOf("main", true, "Real"))
	deliver(t, hub, "star", "starred", "{"+repository+"}")
	hub.Request(http.MethodPost, "/hooks/deploy/"+token, map[string]string{"Idempotency-Key": "v2"}, []byte("v2 is live"))
	hub.Request(http.MethodPost, "/hooks/deploy/"+token+"x", nil, []byte("v3 is live"))
	hub.Request(http.MethodPost, "/hooks/"+token, nil, nil)
	for range 1200 {
		hub.Request(http.MethodPost, "/hooks/github", map[string]string{"X-GitHub-Delivery": "forged"}, []byte("{}"))
	}
	for range 2 {
		deliveries := ask(t, hub).Deliveries
		if same(t, len(deliveries), 104); len(deliveries) < 104 {
			t.FailNow()
		}
		slices.Reverse(deliveries)
		for index, want := range []string{"github first 200 published", "github first 200 repeated", "github starred 200 ignored", "deploy v2 200 published", "deploy  401 refused", "  404 refused", "github forged 401 refused"} {
			got := deliveries[index]
			same(t, fmt.Sprintf("%s %s %d %s", got.Plugin, got.ID, got.Status, got.Result), want)
		}
		harness.Contains(t, tell(t, hub), "wrong token", "(and 97 before it)", "published as seq 1")
		harness.Contains(t, tell(t, hub, "first"), "A repeated delivery", "already announced", "on #commits as seq 1", "no destination follows")
		harness.Contains(t, tell(t, hub, "is", "live"), "as delivery v2", "on #notices as seq 1")
		hub.Stop()
		if stored, _ := os.ReadFile(filepath.Join(hub.Directory, "data", "fbihub.db")); !harness.Clustered && (len(stored) == 0 || bytes.Contains(stored, []byte(token))) {
			t.Error("the store is missing, or holds the token")
		}
		hub.Start()
	}
}

func TestTheRecordIsBoundedAndFitsTheSmallestStore(t *testing.T) {
	if t.Parallel(); harness.Clustered {
		t.Skip("a cluster has no cap")
	}
	hub := harness.StartHub(t, "[limits]\nstore = '1MiB'\n"+sources)
	for round := range 2 {
		var senders sync.WaitGroup
		for sender := range 7 {
			senders.Go(func() {
				for index := range 100 {
					deliver(t, hub, "star", fmt.Sprint(round, "-", sender, "-", index), "{"+repository+"}")
				}
			})
		}
		senders.Wait()
		hub.Stop()
		hub.Start()
	}
	push(t, hub, "main", "Last")
	deliveries := ask(t, hub).Deliveries
	if len(deliveries) < 1000 || len(deliveries) > 1101 || deliveries[0].Result != "published" {
		t.Errorf("%d are on record", len(deliveries))
	}
}

func TestAFullStoreStillHasItsRefusalsOnRecord(t *testing.T) {
	if t.Parallel(); harness.Clustered {
		t.Skip("a cluster has no cap")
	}
	// A chat whose folder cannot be made holds all the history.
	hub := harness.StartHub(t, "[limits]\nstore = '1MiB'\n"+sources+strings.Replace(fileChat(t, `{ name = "#dev" }`), `"chat"`, `"config.toml/chat"`, 1))
	count := 0
	for ; send(hub, "push", fmt.Sprint("big", count), pushOf("main", true, fmt.Sprint("Big", count, strings.Repeat(" x", 100_000)))).Status == http.StatusOK; count++ {
		if count == 50 {
			t.Fatal("the store does not fill")
		}
	}
	hub.Stop()
	hub.Start()
	harness.Contains(t, tell(t, hub, fmt.Sprint("big", count)), "A failed delivery", "503", "store is full")
	await(t, hub, "big0", "#dev", "waiting")
}

func TestAStrangersPluginIsOnRecordUnasked(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, fmt.Sprintf("[plugins.probe]\ncommand = [%q]\nallow = { publish = ['*'] }\n", harness.Build(t, "test/internal/probe")))
	hub.Request(http.MethodPost, "/hooks/probe/publish", nil, []byte(`{"Target":"#notices","Data":{"source":"own","message":"Homemade"}}`))
	harness.Contains(t, tell(t, hub, "homemade"), "through probe", "answered  200", "on #notices as seq 1")
	same(t, ask(t, hub).Deliveries[0].Result, "published")
}

func TestAnyHubOfAClusterTellsTheWholeStory(t *testing.T) {
	t.Parallel()
	tables := harness.ClusterTable(natstest.Start(t, "").Address) + sources + fileChat(t, `{ name = "#all" }, { name = "#stable", branches = ["main"] }`)
	hubs := harness.StartHubs(t, tables, "a", "b")
	same(t, hubs[1].Plugin("files").State, "standing by")
	for _, hub := range hubs {
		push(t, hub, "topic", "Through-"+hub.Name)
	}
	for _, hub := range hubs {
		harness.Eventually(t, "one list", func() bool { return len(ask(t, hub).Deliveries) == 2 })
		for _, name := range []string{"a", "b"} {
			await(t, hub, "through-"+name, "#all", "said")
			await(t, hub, "through-"+name, "#stable", "shut_out branches [main]")
			same(t, ask(t, hub, "through-"+name).Stories[0].Delivery.Hub, name)
		}
		harness.Contains(t, scrape(hub), `fbihub_destination_up{address="",destination="#all",plugin="files"} 1`)
	}
	same(t, sayTest(hubs[1], "#stable").Status, http.StatusOK)
	said, err := os.ReadFile(filepath.Join(hubs[0].Directory, "chat", "out.txt"))
	harness.Must(t, err)
	harness.Contains(t, string(said), "#stable Testing")
	harness.Contains(t, sayTest(hubs[1], "#nowhere").Body, "no such destination")
	hubs[0].Stop()
	await(t, hubs[1], "through-a", "#all", "said")
	harness.Contains(t, tell(t, hubs[1], "through-a"), "through github@a")
}

func sayTest(hub *harness.Hub, name string) harness.Response {
	header := map[string]string{"Origin": hub.URL(""), "Content-Type": "application/json"}
	login := hub.Request(http.MethodPost, "/console/login", header, []byte(`{"user":"boss","secret":"boss-secret"}`))
	header["Cookie"], _, _ = strings.Cut(login.Header.Get("Set-Cookie"), ";")
	return hub.Request(http.MethodPost, "/console/say", header, fmt.Appendf(nil, `{"plugin":"files","name":%q,"text":"Testing"}`, name))
}
