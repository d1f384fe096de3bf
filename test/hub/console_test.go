package hub_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/slacktest"
)

// The guests may read #notices alone, the admin "boss" no more than they, and "tester" everything, though no admin.
const readerTables = adminTables + "[guests]\nsubscribe = [\"#notices\"]\n[plugins.deploy]\nuse = \"notice\"\n"

// reader calls the console under one login.
type reader struct {
	t      *testing.T
	hub    *harness.Hub
	cookie string
}

func (reader reader) post(path, body string) harness.Response {
	return reader.hub.Request(http.MethodPost, "/console/"+path, map[string]string{"Cookie": reader.cookie, "Content-Type": "application/json"}, []byte(body))
}

func (reader reader) as(user string) reader {
	body := fmt.Sprintf(`{"user":%q,"secret":"%s-secret"}`, user, user)
	if user == "operator" {
		link, _ := reader.hub.Run("console")
		_, ticket, _ := strings.Cut(strings.TrimSpace(link), "#ticket=")
		body = `{"ticket":"` + ticket + `"}`
	}
	reader.cookie, _, _ = strings.Cut(reader.post("login", body).Header.Get("Set-Cookie"), ";")
	return reader
}

func (reader reader) try(path string) harness.Response {
	return reader.hub.Request(http.MethodGet, "/console/"+strings.ReplaceAll(path, "#", "%23"), map[string]string{"Cookie": reader.cookie}, nil)
}

func (reader reader) get(path string, status int) string {
	reader.t.Helper()
	response := reader.try(path)
	if response.Status != status {
		reader.t.Fatalf("%s got %d and not %d: %s", path, response.Status, status, response.Body)
	}
	return response.Body
}

func (reader reader) await(path, part string) {
	reader.t.Helper()
	harness.Eventually(reader.t, part+" in "+path, func() bool { return strings.Contains(reader.try(path).Body, part) })
}

func TestTheConsoleShowsEachReaderOnlyTheirChannels(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, readerTables)
	hub.Run("hook", "send")
	hub.Run("hook", "send", "--plugin", "deploy")
	hub.Login().Publish("#commits", `[{"project":"vault","commit":"c0ffee1234","message":"<b>hush</b>"}]`)
	guest := reader{t: t, hub: hub}
	boss, member, operator := guest.as("boss"), guest.as(harness.Account), guest.as("operator")

	// These come first, so that whatever is cached holds #commits.
	for _, path := range []string{"activity", "events", "events?text=hush", "events?text=c0ffee", "story?channel=#commits&seq=2"} {
		harness.Contains(t, member.get(path, 200), `\u003cb\u003ehush`)
		harness.Contains(t, operator.get(path, 200), `"#commits"`)
	}
	harness.Contains(t, operator.get("story?channel=#commits&seq=1", 200), `"delivery":{`, `"status":200`)
	harness.Contains(t, operator.get("admin", 200), "outcome=published as seq 1 on #commits")
	harness.Contains(t, operator.get("deliveries", 200), "seq 1 on #commits")
	if story := member.get("story?channel=#commits&seq=1", 200); strings.Contains(story, `"delivery"`) {
		t.Errorf("one who is no admin is told of the delivery: %s", story)
	}

	for _, stranger := range []reader{guest, boss} {
		paths := []string{"session", "activity", "events", "events?text=hush", "events?text=c0ffee", "events?source=github", "story?channel=#notices&seq=1"}
		if stranger == boss {
			paths = append(paths, "deliveries", "destinations", "admin")
		}
		for _, path := range paths {
			if body := stranger.get(path, 200); strings.Contains(body, "#commits") || strings.Contains(body, "hush") {
				t.Errorf("%s tells of #commits: %s", path, body)
			}
		}
		harness.Contains(t, stranger.get("activity", 200), `"name":"deploy"`, `"last":{"channel":"#notices"`)
		for _, path := range []string{"events?channel=#COMMITS", "story?channel=#commits&seq=2", "story?channel=#commits&seq=99"} {
			stranger.get(path, http.StatusForbidden)
		}
	}
	harness.Contains(t, boss.get("deliveries", 200), "for those who may read its channel")
	harness.Contains(t, boss.get("admin", 200), `"outcome":"the details are for those`)
	for _, other := range []reader{guest, member} {
		other.get("deliveries", http.StatusForbidden)
		other.get("destinations", http.StatusForbidden)
		harness.Contains(t, other.post("say", `{"plugin":"out","name":"a","text":"b"}`).Body, "for admins")
	}

	hub.Reconfigure(adminTables + "[guests]\nsubscribe = []\n")
	harness.Contains(t, guest.get("events", 200), `"events":[]`)
	harness.Contains(t, guest.get("activity", 200), `"series":[]`, `"sources":[]`)
}

func TestTheConsolePagesAndCountsKeptEvents(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, readerTables)
	publisher, guest := hub.Login(), reader{t: t, hub: hub}
	for number := range 5 {
		publisher.Publish("#notices", fmt.Sprintf(`{"source":"ci","message":"build %d"}`, number))
	}
	harness.Contains(t, guest.get("activity", 200), `"seq":5`)
	hub.Stop()
	hub.Start()
	guest.get("activity", 200)
	hub.Login().Publish("#notices", `"`+strings.Repeat("x", 40_000)+`"`)

	var activity struct {
		Series  []struct{ Counts []int }
		Sources []struct{ Name string }
	}
	harness.Must(t, json.Unmarshal([]byte(guest.get("activity", 200)), &activity))
	if len(activity.Sources) != 1 {
		t.Errorf("two logins of one account are the sources %v", activity.Sources)
	}
	if counts := activity.Series[0].Counts; counts[22]+counts[23] != 6 {
		t.Errorf("the chart has %v", counts)
	}
	var seqs []int
	for query := "events?limit=4"; query != ""; {
		var page struct {
			Events         []struct{ Seq int }
			Older, Version string
		}
		body := guest.get(query, 200)
		harness.Must(t, json.Unmarshal([]byte(body), &page))
		for _, event := range page.Events {
			seqs = append(seqs, event.Seq)
		}
		if query = "events?limit=4&before=" + url.QueryEscape(page.Older); page.Older == "" {
			query = ""
		}
		if len(body) > 10_000 {
			t.Errorf("a list holds a large payload")
		}
	}
	if fmt.Sprint(seqs) != "[6 5 4 3 2 1]" {
		t.Errorf("the pages hold %v", seqs)
	}
	for _, path := range []string{"events?before=noon", "events?limit=-1", "events?text=" + strings.Repeat("a", 201), "story?channel=#notices&seq=x"} {
		guest.get(path, http.StatusBadRequest)
	}
	for _, seq := range []string{"0", "7"} {
		guest.get("story?channel=#notices&seq="+seq, http.StatusNotFound)
	}

	member := guest.as(harness.Account)
	harness.Eventually(t, "the guests' searches to be refused", func() bool {
		for range 50 {
			if guest.try("events?text=build").Status == http.StatusTooManyRequests {
				return true
			}
		}
		return false
	})
	harness.Contains(t, member.get("events?text=build+3", 200), `"seq":4`)
	harness.Contains(t, guest.get("events", 200), `"seq":6`)
}

func TestTheConsoleTellsOfDestinationsAndTestsThem(t *testing.T) {
	t.Parallel()
	slack := slacktest.Start(t)
	hub := harness.StartHub(t, readerTables+slacktest.Tokenless+
		slacktest.Hooked("picky", slack.Webhook("slack"), "slack")+"branches = [\"release-*\"]\n"+
		slacktest.Hooked("sick", slack.Webhook("mattermost"), "mattermost"))
	slack.Refuse("mattermost", slacktest.Refusal{Status: http.StatusServiceUnavailable})
	operator := reader{t: t, hub: hub}.as("operator")
	hub.Run("hook", "send")
	operator.await("destinations?limit=1", `"name":"sick","state":"failing"`)
	harness.Contains(t, operator.get("destinations?limit=1", 200), `"total":2`, `"troubled":1`, `"waiting":1`)
	operator.await("story?channel=#commits&seq=1", `"key":"branches","patterns":["release-*"]`)

	for body, want := range map[string]int{
		`{"plugin":"out","name":"picky","text":"hello <!channel>"}`: 200, `{"plugin":"out","name":"sick","text":"hello"}`: 503,
		`{"plugin":"out","name":"picky","text":" "}`: 400, `{"plugin":"github","name":"picky","text":"hello"}`: 404,
	} {
		if response := operator.post("say", body); response.Status != want {
			t.Errorf("%s got %d: %s", body, response.Status, response.Body)
		}
	}
	if said := slack.Messages(); len(said) != 1 || !strings.Contains(said[0].Shown, "hello <!channel>") || len(said[0].Alerted) > 0 {
		t.Errorf("the chat has %+v", said)
	}
}
