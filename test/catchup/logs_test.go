package catchup_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/forgetest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	widget   = "acme/widget"
	hookPath = "/hooks/forge"
)

func onBoth(t *testing.T, test func(*testing.T, *forgetest.Forge)) {
	t.Parallel()
	for _, kind := range []string{"github", "gitlab"} {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			test(t, forgetest.Start(t, kind))
		})
	}
}

func tokenless(forge *forgetest.Forge) string {
	return fmt.Sprintf("[plugins.forge]\nuse = 'webhook'\nforge = %q\nsecret = %q\n", forge.Kind, forgetest.Secret)
}

func table(forge *forgetest.Forge, interval string, repos ...string) string {
	list, _ := json.Marshal(append([]string{}, repos...))
	return tokenless(forge) + fmt.Sprintf("token = %q\napi = %q\ninterval = %q\nrepos = %s\n", forgetest.Token, forge.API, interval, list)
}

func start(hub *harness.Hub) {
	hub.Start()
	hub.WaitHealth("forge", true, "caught up")
}

// expectCommits waits for as many pushes as it wants.
func expectCommits(t *testing.T, hub *harness.Hub, want ...string) {
	t.Helper()
	harness.Eventually(t, fmt.Sprint(len(want), " pushes"), func() bool { return len(hub.History("#commits")) >= len(want) })
	var got []string
	for _, event := range hub.History("#commits") {
		var commits []struct{ Commit string }
		harness.Must(t, json.Unmarshal(event.Data, &commits))
		if got = append(got, commits[0].Commit); strings.Contains(string(event.Data), "REDACTED") {
			t.Fatalf("announced %s", event.Data)
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("announced %v, want %v", got, want)
	}
}

func TestWhatFailedWhileTheHubWasDownIsHeardOnce(t *testing.T) {
	onBoth(t, func(t *testing.T, forge *forgetest.Forge) {
		hub := harness.NewHub(t, tokenless(forge))
		forge.AddHook(widget, false, "https://ci.example.org"+hookPath).Log(forge.Push(widget, "x", "foreign"), 500)
		hook := forge.AddHook(widget, false, hub.URL(hookPath))
		hook.Send(forge.Push(widget, "x", "before-the-token"))
		hub.Start()
		hook.Send(forge.Push(widget, "x", "c0"))
		hub.Stop()
		hub.Configure(table(forge, "1h"))
		start(hub)
		if output, status := hub.Run("hook", "send"); status != 0 {
			t.Fatal(output)
		}
		sample := hub.History("#commits")[1]
		hub.Stop()

		var commits []struct{ Commit string }
		harness.Must(t, json.Unmarshal(sample.Data, &commits))
		want := []string{"c0", commits[0].Commit}
		for number := range 105 {
			want = append(want, fmt.Sprint("c", number+1))
			hook.Send(forge.Push(widget, fmt.Sprint("c", number), want[len(want)-1]))
		}
		// A wiki page has no key but its delivery's id.
		wiki := forgetest.Delivery{ID: "wiki", Event: "gollum", Body: `{"repository":{"full_name":"acme/widget"},"pages":[{"action":"edited","title":"Home"}]}`}
		if forge.Kind == "gitlab" {
			wiki.Event, wiki.Body = "Wiki Page Hook", `{"object_kind":"wiki_page","project":{"path_with_namespace":"acme/widget"},"object_attributes":{"action":"update","title":"Home"}}`
		}
		hook.Log(forgetest.Delivery{ID: "malformed", Event: wiki.Event, Body: "null"}, 400)
		hook.Send(wiki)
		hook.Send(wiki)
		start(hub)
		expectCommits(t, hub, want...)
		if status := hook.Send(wiki); status != http.StatusOK || len(hub.History("#forge")) != 1 {
			t.Errorf("Redeliver gave %d, and #forge has %v", status, hub.History("#forge"))
		}
		story, _ := hub.Run("why", "c105")
		harness.Contains(t, story, "as delivery ", "fetched: published as seq 107")

		hub.Stop()
		before := len(forge.Requests())
		start(hub)
		if spent := forge.Requests()[before:]; len(spent) != 2 {
			t.Errorf("with nothing missed it asked for %v", spent)
		}
		expectCommits(t, hub, want...)
	})
}

func TestAPingIsEnoughToBeAskedAbout(t *testing.T) {
	t.Parallel()
	forge := forgetest.Start(t, "github")
	hub := harness.StartHub(t, table(forge, "1h"))
	own, shared := forge.AddHook(widget, false, hub.URL(hookPath)), forge.AddHook("labs", true, hub.URL(hookPath))
	own.Send(forgetest.Delivery{ID: "1", Event: "ping", Body: `{"repository":{"full_name":"acme/widget"},"organization":{"login":"acme"}}`})
	shared.Send(forgetest.Delivery{ID: "2", Event: "ping", Body: `{"organization":{"login":"labs"}}`})
	hub.Stop()
	own.Send(forge.Push(widget, "x", "a"))
	shared.Send(forge.Push("labs/tool", "x", "b"))
	start(hub)
	expectCommits(t, hub, "a", "b")
}

func TestHubsThatTheForgeCannotReach(t *testing.T) {
	onBoth(t, func(t *testing.T, forge *forgetest.Forge) {
		subgroup := map[string]string{"github": "labs", "gitlab": "labs/deep"}[forge.Kind]
		hub := harness.NewHub(t, table(forge, "1s", widget, subgroup, "loose"))
		forge.AddHook("loose", true, "https://ci.example.org")
		hooks := map[string]*forgetest.Hook{
			widget:             forge.AddHook("acme", true, hub.URL(hookPath)),
			subgroup + "/tool": forge.AddHook(subgroup, true, hub.URL(hookPath+"/")),
			"loose/end":        forge.AddHook("loose/end", false, hub.URL(hookPath)),
		}
		start(hub)
		var want []string
		for repository, hook := range hooks {
			want = append(want, fmt.Sprint("c", len(want)))
			hook.Log(forge.Push(repository, "x", want[len(want)-1]), 0)
			expectCommits(t, hub, want...)
		}
		hooks[widget].SwitchOff()
		hub.WaitHealth("forge", false, "acme/widget: the forge has switched the hook off")
	})
}

func TestRefusalsAreNamedAndWebhooksGoOn(t *testing.T) {
	onBoth(t, func(t *testing.T, forge *forgetest.Forge) {
		var strayed atomic.Bool
		elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { strayed.Store(true) }))
		defer elsewhere.Close()
		hub := harness.NewHub(t, table(forge, "1s", widget))
		forge.AddHook(widget, false, "https://ci.example.org")
		hub.Start()
		hub.WaitHealth("forge", false, "acme/widget: no hook has the URL "+hub.URL(hookPath))
		hook := forge.AddHook(widget, false, hub.URL(hookPath))
		right := map[string]string{"github": `the repository permission "Webhooks: read"`, "gitlab": "the scope read_api"}[forge.Kind]
		for status, want := range map[int]string{
			401: "the token is wrong", 403: "widget: the token lacks " + right, 404: "does not exist, or the token lacks " + right, 301: "follows no redirect",
		} {
			forge.Intercept(func(writer http.ResponseWriter, _ *http.Request) bool {
				writer.Header().Set("Location", elsewhere.URL)
				http.Error(writer, forgetest.Token, status)
				return true
			})
			hub.WaitHealth("forge", false, want)
		}
		hook.Send(forge.Push(widget, "x", "live"))
		expectCommits(t, hub, "live")
		hook.Log(forge.Push(widget, "live", "late"), 503)
		forge.Intercept(nil)
		hub.WaitHealth("forge", true, "caught up")
		expectCommits(t, hub, "live", "late")
		if strayed.Load() || strings.Contains(hub.Log(), forgetest.Token) {
			t.Errorf("the token got out: %s", hub.Log())
		}
	})
}

func TestRateLimitsAreKept(t *testing.T) {
	onBoth(t, func(t *testing.T, forge *forgetest.Forge) {
		hub := harness.NewHub(t, table(forge, "1h", widget))
		hook := forge.AddHook(widget, false, hub.URL(hookPath))
		start(hub)
		hub.Stop()
		var want []string
		for number := range 25 {
			want = append(want, fmt.Sprint("c", number))
			hook.Send(forge.Push(widget, "x", want[number]))
		}
		var count int
		var resume time.Time
		forge.Intercept(func(writer http.ResponseWriter, request *http.Request) bool {
			if time.Now().Before(resume) {
				t.Errorf("asked for %s during the limit", request.URL)
			}
			switch count++; count {
			case 1:
				writer.Header().Set("X-RateLimit-Remaining", "0")
				writer.Header().Set("X-RateLimit-Reset", fmt.Sprint(time.Now().Unix()+1))
				writer.WriteHeader(http.StatusForbidden)
			case 4: // GitHub's first payload, and GitLab's second page
				writer.Header().Set("Retry-After", "1")
				writer.WriteHeader(http.StatusTooManyRequests)
			default:
				return false
			}
			resume = time.Now().Add(time.Second)
			return true
		})
		start(hub)
		expectCommits(t, hub, want...)
		harness.Contains(t, hub.Log(), "rate limit is reached")
	})
}

func TestAClusterHearsItOnce(t *testing.T) {
	t.Parallel()
	forge := forgetest.Start(t, "github")
	hubs := harness.StartHubs(t, table(forge, "1s", widget)+harness.ClusterTable(natstest.Start(t, "").Address), "a", "b")
	var want []string
	hooks := []*forgetest.Hook{forge.AddHook(widget, false, hubs[0].URL(hookPath)), forge.AddHook(widget, false, hubs[1].URL(hookPath))}
	for number := range 10 {
		want = append(want, fmt.Sprint("c", number))
		delivery := forge.Push(widget, "x", want[number])
		for _, hook := range hooks {
			hook.Log(delivery, 502)
		}
	}
	for _, hub := range hubs {
		hub.WaitHealth("forge", true, "caught up")
		expectCommits(t, hub, want...)
	}
}
