//go:build interop

package interop_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/giteatest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const widgetAPI = "/repos/acme/widget"

// outage is a hub that catches up with a real Gitea, with the test between the two in both directions.
type outage struct {
	listener
	gitea  *giteatest.Gitea
	hub    *harness.Hub
	work   *gittest.Repository
	tables string

	feedGate   sync.Mutex // holds a comparison at its first request
	mutex      sync.Mutex
	deliveries []heldDelivery
	requests   []string
	notices    int
}

type heldDelivery struct {
	header map[string]string
	body   []byte
}

// startOutage has the hub compare a private repository once. The token is that of a mere reader.
func startOutage(t *testing.T, interval string, moreTables func(*giteatest.Gitea) string) *outage {
	gitea, server := giteatest.Start(t), irctest.StartNgircd(t, "[Limits]\nMaxPenaltyTime = 0")
	outage := &outage{gitea: gitea, work: gittest.New(t), listener: listener{t: t, site: gitea.URL + "/acme/widget",
		observers: map[string]*irctest.Observer{"#dev": irctest.Observe(t, server.Address, "watcher", "#dev")}}}
	target, err := url.Parse(gitea.URL)
	harness.Must(t, err)
	between := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		if request.Method == http.MethodGet {
			if strings.HasSuffix(request.URL.Path, "/feeds") {
				outage.feedGate.Lock()
				defer outage.feedGate.Unlock()
			}
			outage.locked(func() { outage.requests = append(outage.requests, path.Base(request.URL.Path)) })
			httputil.NewSingleHostReverseProxy(target).ServeHTTP(writer, request)
			return
		}
		delivery := heldDelivery{header: map[string]string{}}
		delivery.body, _ = io.ReadAll(request.Body)
		for _, name := range []string{"Content-Type", "X-Gitea-Event", "X-Gitea-Delivery", "X-Gitea-Signature"} {
			delivery.header[name] = request.Header.Get(name)
		}
		outage.locked(func() { outage.deliveries = append(outage.deliveries, delivery) })
	}))
	t.Cleanup(between.Close)

	gitea.Call("ada", "POST /orgs/acme/repos", `{"name":"widget","private":true}`)
	gitea.Call("ada", "POST /admin/users", fmt.Sprintf(`{"username":"eve","email":"eve@git.test","password":%q,"must_change_password":false}`, giteatest.Password))
	gitea.Call("ada", "PUT "+widgetAPI+"/collaborators/eve", `{"permission":"read"}`)
	gitea.AddHook("widget", between.URL, "secret")
	outage.work.Git("remote", "add", "origin", gitea.Remote("widget"))
	outage.work.Commit("Before the token")
	outage.work.Git("push", "origin", "main")
	gitea.Call("bob", "POST "+widgetAPI+"/issues", `{"title":"It squeaks"}`)
	outage.sent(3)

	outage.tables = giteaTables + fmt.Sprintf("token = %q\napi = '%s/api/v1'\nrepos = ['acme/widget']\ninterval = %q\n",
		gitea.Token("eve", "read:repository", "read:issue"), between.URL, interval) +
		strings.Replace(ircTables(server.Address), "tls =", "pace = '1ms'\ntls =", 1) + moreTables(gitea)
	outage.hub = harness.StartHub(t, outage.tables)
	outage.hub.WaitHealth("gitea", true, "caught up")
	outage.hearsNoMore()
	return outage
}

func noTables(*giteatest.Gitea) string { return "" }

func (outage *outage) locked(do func()) {
	outage.mutex.Lock()
	defer outage.mutex.Unlock()
	do()
}

// sent waits for Gitea's next webhooks, which reach no hub by themselves.
func (outage *outage) sent(count int) (deliveries []heldDelivery) {
	outage.t.Helper()
	harness.Eventually(outage.t, fmt.Sprint(count, " webhooks"), func() bool {
		outage.locked(func() {
			if len(outage.deliveries) >= count {
				deliveries, outage.deliveries = outage.deliveries[:count], outage.deliveries[count:]
			}
		})
		return deliveries != nil
	})
	return deliveries
}

func (outage *outage) deliver(deliveries []heldDelivery) {
	outage.t.Helper()
	for _, delivery := range deliveries {
		if response := outage.hub.Request(http.MethodPost, "/hooks/gitea", delivery.header, delivery.body); response.Status != http.StatusOK {
			outage.t.Fatalf("%s gave %d %s", delivery.header["X-Gitea-Event"], response.Status, response.Body)
		}
	}
}

// start returns the requests of the hub's first comparison.
func (outage *outage) start() (requests []string) {
	outage.locked(func() { outage.requests = nil })
	outage.hub.Start()
	outage.hub.WaitHealth("gitea", true, "caught up")
	outage.locked(func() { requests = outage.requests })
	return requests
}

func (outage *outage) hearsNoMore() {
	outage.t.Helper()
	outage.notices++
	outage.hub.Login().Publish("#forge", fmt.Sprintf(`{"kind":"tag","action":"deleted","owner":"acme","project":"widget","actor":"test","ref":"end%d"}`, outage.notices))
	outage.hears(fmt.Sprint("#dev: test deleted tag end", outage.notices))
}

// daysWork makes a push, a merged pull request, a tag and a release, and returns their webhooks.
func (outage *outage) daysWork() (deliveries []heldDelivery) {
	gitea, work := outage.gitea, outage.work
	step := func(webhooks int) { deliveries = append(deliveries, outage.sent(webhooks)...) }
	work.Commit("Sand the door")
	work.Git("push", "origin", "main")
	step(1)
	work.Git("checkout", "-b", "hinge")
	work.Commit("Oil the hinge")
	work.Git("push", "origin", "hinge")
	step(2)
	gitea.Insist("ada", "POST "+widgetAPI+"/pulls", `{"head":"hinge","base":"main","title":"Quieter hinges"}`)
	step(1)
	gitea.Merge("widget", 2, "squash")
	step(3)
	work.Git("tag", "-am", "The first", "v1", "main")
	work.Git("push", "origin", "v1")
	step(2)
	gitea.Insist("bob", "POST "+widgetAPI+"/releases", `{"tag_name":"v1","name":"Silence"}`)
	step(1)
	gitea.Call("ada", "PATCH "+widgetAPI+"/issues/1", `{"state":"closed"}`)
	step(1)
	return deliveries
}

var daysLines = []string{
	"#dev: main HASH Ada: Sand the door /commit/HASH",
	"#dev: ada created branch hinge /commits/hinge",
	"#dev: hinge HASH Ada: Oil the hinge /commit/HASH",
	"#dev: ada opened pull request #2: Quieter hinges /pulls/2",
	"#dev: bob merged pull request #2: Quieter hinges /pulls/2",
	"#dev: main HASH Ada: Quieter hinges (#2) /commit/HASH",
	"#dev: ada created tag v1 /commits/v1",
	"#dev: bob published release v1: Silence /releases/tag/v1",
	"#dev: ada closed issue #1: It squeaks /issues/1",
}

func TestWhatGiteaSentToAStoppedHubIsHeardOnce(t *testing.T) {
	outage := startOutage(t, "1h", noTables)
	hub, gitea, work := outage.hub, outage.gitea, outage.work
	hub.Stop()
	missed := outage.daysWork()
	outage.start()
	outage.hears(daysLines...)
	for _, event := range append(hub.History("#commits"), hub.History("#forge")[1:]...) {
		harness.Contains(t, string(event.Data), `"private":true`)
	}
	hub.Stop()
	if requests := outage.start(); len(requests) > 2 {
		t.Errorf("with nothing missed, it asked for %v", requests)
	}
	outage.deliver(missed)
	outage.hearsNoMore()

	// These webhooks come before the comparison. The API adds what they leave out.
	work.Git("checkout", "-b", "long", "main")
	for index := range 12 {
		work.Commit(fmt.Sprint("Step ", index))
	}
	work.Git("push", "origin", "long")
	outage.deliver(outage.sent(2))
	work.Git("commit", "--amend", "-m", "The last step")
	work.Git("push", "--force", "origin", "long")
	outage.deliver(outage.sent(1))
	commits := hub.History("#commits")
	if long := string(commits[len(commits)-2].Data); strings.Count(long, `"Step `) != 12 || strings.Contains(long, "truncated") {
		t.Errorf("a push of 12 commits gave %s", long)
	}
	for !strings.Contains(outage.observers["#dev"].Next().Text, "ada force-pushed") {
	}
	outage.hears("#dev: long HASH Ada: The last step /commit/HASH")
	gitea.Insist("ada", "POST "+widgetAPI+"/pulls", `{"head":"long","base":"main","title":"WIP: Stairs"}`)
	gitea.Call("bob", "PATCH "+widgetAPI+"/issues/1", `{"state":"open"}`)
	outage.deliver(outage.sent(2))
	outage.hears("#dev: ada opened draft pull request #3: WIP: Stairs /pulls/3", "#dev: bob reopened issue #1: It squeaks /issues/1")
	hub.Stop()
	outage.start()
	outage.hearsNoMore()

	// The feed shows none of these.
	hub.Stop()
	gitea.HideActivity("ada")
	gitea.Call("bob", "PATCH "+widgetAPI+"/pulls/3", `{"title":"Stairs"}`)
	gitea.Call("ada", "PATCH "+widgetAPI+"/issues/1", `{"state":"closed"}`)
	work.Commit("In secret")
	work.Git("tag", "v2")
	work.Git("push", "origin", "long", "v2")
	missed = outage.sent(6)
	draft := gitea.Call("bob", "POST "+widgetAPI+"/releases", `{"tag_name":"v2","name":"v2","draft":true}`)["id"]
	gitea.Call("bob", fmt.Sprint("PATCH ", widgetAPI, "/releases/", draft), `{"draft":false}`)
	missed = append(missed, outage.sent(1)...)
	outage.start()
	outage.hears("#dev: long HASH Ada: In secret /commit/HASH", "#dev: created tag v2 /commits/v2", "#dev: ada closed issue #1: It squeaks /issues/1",
		"#dev: bob marked pull request #3 as ready: Stairs /pulls/3", "#dev: bob published release v2 /releases/tag/v2")
	outage.deliver(missed)
	outage.hearsNoMore()

	// Things are undone, and a long branch is merged.
	hub.Stop()
	gitea.Call("bob", "POST "+widgetAPI+"/branches", `{"new_branch_name":"brief"}`)
	missed = outage.sent(2)
	gitea.Call("bob", "DELETE "+widgetAPI+"/branches/brief", "")
	missed = append(missed, outage.sent(1)...)
	gitea.Call("bob", fmt.Sprint("DELETE ", widgetAPI, "/releases/", draft), "")
	missed = append(missed, outage.sent(1)...)
	work.Git("tag", "-fam", "The second try", "v1", "long")
	work.Git("push", "--force", "origin", "v1")
	missed = append(missed, outage.sent(2)...)
	gitea.Merge("widget", 3, "merge")
	missed = append(missed, outage.sent(3)...)
	outage.start()
	outage.hears("#dev: bob created branch brief /commits/brief", "#dev: bob deleted branch brief", "#dev: bob merged pull request #3: Stairs /pulls/3",
		"#dev: force-pushed tag v1 /commits/v1", "#dev: deleted release v2 /releases/tag/v2")
	outage.deliver(missed)
	outage.hearsNoMore()

	hub.Stop()
	token, _, _ := strings.Cut(strings.SplitN(outage.tables, "token = ", 2)[1], "\n")
	hub.Configure(strings.Replace(outage.tables, token, fmt.Sprintf("%q", gitea.Token("eve", "read:repository")), 1))
	hub.Start()
	hub.WaitHealth("gitea", false, "the token lacks the scope read:issue")

	// Repositories that no webhook has named are found through their organization.
	hub.Stop()
	gitea.Call("bob", "POST /orgs/acme/repos", `{"name":"empty"}`)
	gitea.Call("bob", "POST /orgs/acme/repos", `{"name":"gadget"}`)
	gitea.Call("bob", "POST /repos/acme/gadget/issues", `{"title":"Begin"}`)
	wider := fmt.Sprintf("%q", gitea.Token("eve", "read:repository", "read:issue", "read:organization"))
	hub.Configure(strings.NewReplacer(token, wider, "'acme/widget'", "'acme'").Replace(outage.tables))
	outage.start()
	harness.Contains(t, outage.observers["#dev"].Next().Text, "[acme/gadget] bob opened issue #1: Begin")
	outage.hearsNoMore()
}

// The webhooks come while the hub compares, and while a poller fetches.
func TestGiteaIsHeardOnceFromThreeSides(t *testing.T) {
	outage := startOutage(t, "1s", func(gitea *giteatest.Gitea) string {
		return fmt.Sprintf("[plugins.git]\nuse = 'gitpoll'\ninterval = '1s'\n[[plugins.git.repos]]\nurl = %q\n", gitea.Remote("widget"))
	})
	hub := outage.hub
	hub.WaitHealth("git", true, "watching 1 of 1")
	hub.Stop()
	missed := outage.daysWork()
	hub.Start()
	outage.deliver(missed)
	hub.WaitHealth("gitea", true, "caught up")
	hub.WaitHealth("git", true, "watching 1 of 1")
	var history strings.Builder
	for _, event := range append(hub.History("#commits"), hub.History("#forge")[1:]...) {
		history.Write(event.Data)
	}
	for part, want := range map[string]int{
		`"message":"Sand the door`: 1, `"message":"Oil the hinge`: 1, `"message":"Quieter hinges (#2)`: 1,
		`"kind":"tag"`: 1, `"kind":"branch"`: 2, `"kind":"pull_request"`: 2, `"kind":"release"`: 1, `"kind":"issue"`: 1,
	} {
		if got := strings.Count(history.String(), part); got != want {
			t.Errorf("%s is there %d times, not %d, in %s", part, got, want, &history)
		}
	}

	// A push that its webhook brings costs no comparison a third request.
	rounds := func(count int) (requests string) {
		outage.locked(func() { outage.requests = nil })
		harness.Eventually(t, "comparisons", func() bool {
			outage.locked(func() { requests = strings.Join(outage.requests, " ") })
			return strings.Count(requests, "feeds") >= count
		})
		return requests
	}
	rounds(3)
	func() {
		outage.feedGate.Lock()
		defer outage.feedGate.Unlock()
		outage.work.Commit("Paint the door")
		outage.work.Git("push", "origin", "HEAD:refs/heads/paint")
		outage.deliver(outage.sent(2))
	}()
	requests := rounds(4)
	for _, rest := range strings.Split(requests, "feeds")[1:] {
		if len(strings.Fields(rest)) > 1 {
			t.Errorf("with nothing missed, it asked for %s", requests)
		}
	}
}
