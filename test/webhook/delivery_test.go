package webhook_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestPushReachesCommits(t *testing.T) {
	hub := harness.StartHub(t, withSecret)
	subscriber := hub.Login("#commits")
	expect(t, deliver(hub, "push", "1", pushOf([]string{
		`{"id":"old","distinct":false}`,
		`{"id":"a","distinct":true,"message":"One\n\nTwo","url":"https://example.org/a","author":{"name":"Zoë","email":"zoe@example.org"}}`,
		`{"id":"b","author":null}`,
	})), 200, "published as seq 1")

	event := subscriber.Await("publish")
	if event.Origin != "github" {
		t.Errorf("the origin is %q", event.Origin)
	}
	harness.SameJSON(t, event.Data, `[
		{"project":"widget","owner":"acme","fork":false,"branch":"fix/login","commit":"a",
		 "author":{"name":"Zoë","email":"zoe@example.org"},"message":"One\n\nTwo","url":"https://example.org/a"},
		{"project":"widget","owner":"acme","fork":false,"branch":"fix/login","commit":"b",
		 "author":{"name":"","email":null},"message":"","url":null}]`)
	hub.WaitLog("published as seq 1")
}

func TestFormIsSignedAsReceived(t *testing.T) {
	hub := harness.StartHub(t, withSecret)
	form := url.Values{"payload": {push("a")}}.Encode()
	post := func(signed string) harness.Response {
		header := headers(hookSecret, "push", "1", signed)
		header["Content-Type"] = "application/x-www-form-urlencoded"
		return hub.Request(http.MethodPost, hookPath+"/", header, []byte(form))
	}
	expect(t, post(push("a")), 401, "bad signature")
	expect(t, post(form), 200, "published as seq 1")
	harness.Contains(t, string(hub.History("#commits")[0].Data), "a + b & c")
}

func TestWhatIsNotAnnounced(t *testing.T) {
	hub := harness.StartHub(t, withSecret)
	body := push("a")
	expect(t, hub.Request(http.MethodPost, hookPath, nil, []byte(body)), 401, "missing signature")
	expect(t, hub.Request(http.MethodPost, hookPath, headers("wrong", "push", "1", body), []byte(body)), 401, "bad signature")
	expect(t, hub.Request(http.MethodPost, hookPath, headers(hookSecret, "push", "1", body), []byte(body+" ")), 401, "bad signature")
	expect(t, hub.Request(http.MethodGet, hookPath, nil, nil), 405, "use POST")
	expect(t, hub.Request(http.MethodGet, hookPath+"/secret", nil, nil), 404, "not found")
	expect(t, hub.Request(http.MethodPost, hookPath+"/sign", nil, nil), 404, "not found")
	expect(t, deliver(hub, "push", "1", body[:20]), 400, "malformed JSON")
	expect(t, deliver(hub, "ping", "2", `{}`), 200, "ignored: ping event")
	expect(t, deliver(hub, "issues", "3", `{}`), 200, "ignored: issues event")
	expect(t, deliver(hub, "push", "4", strings.Replace(body, "heads", "notes", 1)), 200, "ignored: push event")
	expectAnnounced(t, hub, "[]")

	// A refused delivery has not used up its id.
	expect(t, deliver(hub, "push", "1", body), 200, "published as seq 1")
}

func TestAnnouncedOnceAcrossACrash(t *testing.T) {
	hub := harness.StartHub(t, withSecret)
	expect(t, deliver(hub, "push", "1", push("a", "b")), 200, "published as seq 1")
	hub.Kill()
	hub.Start()
	expect(t, deliver(hub, "push", "1", push("a", "b")), 200, "already announced")
	expect(t, deliver(hub, "push", "1", push("other")), 200, "already announced")
	expect(t, deliver(hub, "push", "2", push("a", "b")), 200, "already announced")
	expect(t, deliver(hub, "push", "", push("b", "c")), 200, "published as seq 2")
	expect(t, deliver(hub, "push", "", push("d")), 200, "published as seq 3")
	expectAnnounced(t, hub, "[[a b] [c] [d]]")
}

func TestSimultaneousRedeliveries(t *testing.T) {
	hub := harness.StartHub(t, withSecret)
	body := push("a")
	var senders sync.WaitGroup
	for range 16 {
		senders.Go(func() {
			response, err := hub.Try(http.MethodPost, hookPath, headers(hookSecret, "push", "1", body), []byte(body))
			if err != nil || response.Status != http.StatusOK {
				t.Errorf("got %+v, %v", response, err)
			}
		})
	}
	senders.Wait()
	expectAnnounced(t, hub, "[[a]]")
}

func TestRefusalByTheHubIsNoSuccess(t *testing.T) {
	hub := harness.StartHub(t, withSecret+"allow = { publish = ['#forge'] }")
	expect(t, deliver(hub, "push", "1", push("a")), 500, "forbidden")
}

func TestLargestPush(t *testing.T) {
	t.Parallel()
	const size, count = 25 << 20, 2048
	hashes, commits := make([]string, count), make([]string, count)
	for index := range count {
		hashes[index] = fmt.Sprintf("%040x", index)
		commits[index] = fmt.Sprintf(`{"id":%q,"distinct":true,"message":"%s"}`, hashes[index], strings.Repeat("m", size/count-86))
	}
	body := pushOf(commits)
	body += strings.Repeat(" ", size-len(body))

	hub := harness.StartHub(t, withSecret)
	expect(t, deliver(hub, "push", "1", body), 200, "published as seq 1")

	// Decoding this much JSON again would take the race detector many seconds.
	history := hub.History("#commits")
	stored := strings.Split(string(history[0].Data), `"commit":"`)[1:]
	if len(history) != 1 || len(stored) != count {
		t.Fatalf("got %d events, the first with %d commits", len(history), len(stored))
	}
	for index, text := range stored {
		if !strings.HasPrefix(text, hashes[index]) || !strings.Contains(text, `"truncated":{"total":null`) || len(text) < size/count {
			t.Fatalf("commit %d is %.100s", index, text)
		}
	}
}
