package why_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestSaidAndShutOutOutlastAChangeOfFiltersAndARestart(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, sources+fileChat(t, `{ name = "#all", max_commits = 2 }, { name = "#stable", branches = ["main", "v*"] }, { name = "#quiet", authors = ["!ada"] }`))
	before := time.Now().Add(-time.Second)
	push(t, hub, "topic", "Start the parser", "Mend the lexer", "Finish it\x1b[2J\u202e\n\nWith a secret ingredient")
	hash := hashOf("Mend the lexer")[:7]
	said := await(t, hub, hash, "#all", "said")
	if said.Time.Before(before) || said.Time.After(time.Now()) {
		t.Errorf("it was said at %s", said.Time)
	}
	check := func() {
		t.Helper()
		same(t, await(t, hub, hash, "#all", "said").Time, said.Time)
		await(t, hub, hash, "#stable", "shut_out branches [main v*] the branch is topic")
		await(t, hub, "SECRET ingredient", "#quiet", "shut_out authors [!ada] the author is Ada")
		await(t, hub, "start parser", "#all", "summed_up max_commits")
		harness.Contains(t, tell(t, hub, hash), "through github", "as delivery id-", "200 published", "on #commits as seq 1", `by branches = ["main", "v*"]`)
	}
	check()
	if text := tell(t, hub, "finish"); strings.ContainsAny(text, "\x1b\u202e") {
		t.Errorf("the terminal got %q", text)
	}
	hub.Stop()
	hub.Configure(sources + fileChat(t, `{ name = "#all", branches = ["none"] }, { name = "#stable" }, { name = "#quiet" }, { name = "#new" }`))
	hub.Start()
	check()
	await(t, hub, hash, "#new", "unknown [] it came before the destination was added")
	push(t, hub, "topic", "Later work")
	await(t, hub, "later work", "#stable", "said")
	await(t, hub, "later work", "#all", "shut_out branches [none]")

	output, code := hub.Run("why", "nowhere")
	harness.Contains(t, output, `nothing on record matches "nowhere"`, "Try ")
	same(t, code, 1)
}

func TestArrivalsAndPullRequests(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, sources+fileChat(t, `{ name = "#all" }, { name = "#stable", branches = ["main"] }`))
	push(t, hub, "topic", "Mend the lexer")
	deliver(t, hub, "push", "landing", pushOf("main", false, "Mend the lexer"))
	hash := hashOf("Mend the lexer")
	await(t, hub, hash, "#stable", "said")
	await(t, hub, hash, "#all", "skipped [] it had reached a branch that is watched here before")
	stories := ask(t, hub, hash).Stories
	if tell(t, hub, hash); len(stories) != 2 || stories[0].Event.Channel != "#forge" || stories[0].Delivery.ID != "landing" || stories[1].Event.Commit != hash {
		t.Errorf("got %+v", stories)
	}
	for _, number := range []int{7, 70} {
		deliver(t, hub, "pull_request", fmt.Sprint("pull", number), fmt.Sprintf(`{"action":"opened","number":%d,"pull_request":{"number":%[1]d,"title":"A title","base":{"ref":"main"}},%s}`, number, repository))
	}
	await(t, hub, "#7", "#all", "said")
	await(t, hub, "(Acme/widget#7).", "#all", "said")
	if stories := ask(t, hub, "#7").Stories; len(stories) != 1 || stories[0].Delivery.ID != "pull7" {
		t.Errorf("got %+v", stories)
	}
}

func TestShutOutByATemplateOrByAllow(t *testing.T) {
	t.Parallel()
	tables := fileChat(t, `{ name = "#dev", templates = { commit = '{{if ne .Subject "Hush"}}{{.Subject}}{{end}}' } }`)
	hub := harness.StartHub(t, sources+strings.Replace(tables, `, "#notices"`, "", 1))
	push(t, hub, "main", "Hush", "Loud")
	await(t, hub, "loud", "#dev", "said")
	await(t, hub, "hush", "#dev", "shut_out templates")
	hub.Login().Publish("#notices", `{"source":"deploy","message":"Unreadable"}`)
	await(t, hub, "unreadable", "#dev", "shut_out allow [] the plugin may not read #notices")
}

func TestACleanStartOnIRCIsNoFailure(t *testing.T) {
	t.Parallel()
	address := irctest.StartServer(t).Address
	hub := harness.StartHub(t, sources+fmt.Sprintf("[plugins.irc]\nuse = 'irc'\n"+
		"networks = [{ id = 1, address = %q, nick = 'bot', tls = false, channels = [{ name = '#dev' }] }]", address))
	hub.WaitHealth("irc", true, "connected")
	harness.Contains(t, scrape(hub), fmt.Sprintf("failures_total{address=%q,destination=\"#dev\",plugin=\"irc\"} 0\n", address))
}

func TestMuted(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, sources+fileChat(t, `{ name = "#dev" }`))
	hub.WaitHealth("files", true, "connected")
	folder := filepath.Join(hub.Directory, "chat")
	input, err := os.OpenFile(filepath.Join(folder, "in.txt"), os.O_WRONLY|os.O_APPEND, 0)
	harness.Must(t, err)
	defer func() { harness.Must(t, input.Close()) }()
	command := func(text string, replies int) {
		_, err := io.WriteString(input, "#dev ada "+text+"\n")
		harness.Must(t, err)
		harness.Eventually(t, "the reply", func() bool {
			said, _ := os.ReadFile(filepath.Join(folder, "out.txt"))
			return strings.Count(string(said), "\n") >= replies
		})
	}
	command("!mute 1h", 1)
	push(t, hub, "main", "Unheard")
	await(t, hub, "unheard", "#dev", "muted")
	command("!mute off", 2)
	push(t, hub, "main", "Audible")
	await(t, hub, "audible", "#dev", "said")
	hub.Stop()
	hub.Start()
	await(t, hub, "unheard", "#dev", "muted")
}

func TestWaitingSummedUpAndSkipped(t *testing.T) {
	t.Parallel()
	var isOpen atomic.Bool
	service := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		if !isOpen.Load() {
			_, _ = io.WriteString(writer, "the room is locked")
		} else if strings.Contains(request.FormValue("text"), "Rude") {
			_, _ = io.WriteString(writer, "never")
		}
	}))
	t.Cleanup(service.Close)
	hub := harness.StartHub(t, sources+fmt.Sprintf(`[plugins.output]
command = [%q]
allow = { subscribe = ["*"], publish = ["*"] }
url = %q
channels = [{ name = "a", max_backlog = 2, branches = ["main"] }]
`, harness.Build(t, "test/internal/output"), service.URL))
	for index := range 5 {
		push(t, hub, "main", fmt.Sprint("Step-", index))
	}
	push(t, hub, "topic", "Filtered")
	harness.Contains(t, await(t, hub, "step-4", "a", "waiting").Detail, "the room is locked")
	tell(t, hub, "step")
	const labels = `{address="",destination="a",plugin="output"} `
	metrics := scrape(hub)
	harness.Contains(t, metrics, "fbihub_destination_backlog_events"+labels+"5\n", "fbihub_destination_up"+labels+"0\n")
	for _, name := range []string{"failures_total", "oldest_waiting_seconds"} {
		if !strings.Contains(metrics, name+labels) || strings.Contains(metrics, name+labels+"0\n") {
			t.Errorf("%s is absent or 0", name)
		}
	}
	isOpen.Store(true)
	await(t, hub, "step-4", "a", "said")
	await(t, hub, "step-1", "a", "summed_up max_backlog")
	push(t, hub, "main", "Rude words")
	await(t, hub, "rude", "a", "skipped [] a banned word")
	harness.Contains(t, scrape(hub), "backlog_events"+labels+"0\n", "oldest_waiting_seconds"+labels+"0\n", "skipped_total"+labels+"1\n")
}

func TestAnOutputThatIsDownIsToldByItsCursors(t *testing.T) {
	t.Parallel()
	binary, link := harness.Build(t, "plugins/examples/output"), filepath.Join(t.TempDir(), "output")
	harness.Must(t, os.Symlink(binary, link))
	hub := harness.StartHub(t, sources+strings.Replace(fileChat(t, `{ name = "#Dev" }`), binary, link, 1))
	harness.Must(t, os.Remove(link))
	process, err := os.FindProcess(hub.Plugin("files").PID)
	harness.Must(t, err)
	harness.Must(t, process.Kill())
	push(t, hub, "main", "Patient")
	await(t, hub, "patient", "#Dev", "waiting [] the plugin is not running")
	tell(t, hub, "patient")
	const labels = `{address="",destination="#Dev",plugin="files"} `
	harness.Contains(t, scrape(hub), "backlog_events"+labels+"1\n", "destination_up"+labels+"0\n")
	harness.Must(t, os.Symlink(binary, link))
	await(t, hub, "patient", "#Dev", "said")
}

func TestAThousandDestinationsFitAScreen(t *testing.T) {
	t.Parallel()
	channels := make([]string, 1000)
	for index := range channels {
		channels[index] = fmt.Sprintf(`{ name = "#room%d", projects = ["acme/p%[1]d"] }`, index)
		if index%100 == 0 {
			channels[index] = fmt.Sprintf(`{ name = "#room%d" }`, index)
		}
	}
	hub := harness.StartHub(t, sources+fileChat(t, strings.Join(channels, ", ")))
	push(t, hub, "main", "Widely")
	await(t, hub, "widely", "#room900", "said")
	same(t, len(ask(t, hub, "widely").Stories[0].Destinations), 1000)
	text := tell(t, hub, "widely")
	if harness.Contains(t, text, "shut out", "and 987 more", "by projects, with various patterns"); strings.Count(text, "\n") > 24 {
		t.Errorf("it takes %d lines", strings.Count(text, "\n"))
	}
	harness.Contains(t, tell(t, hub, "widely", "--in", "#Room512"), `by projects = ["acme/p512"]`)
	harness.Contains(t, tell(t, hub, "widely", "--in", "#none"), `no destination or output named "#none"`)
}
