package webhook_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/internal/harness"
)

var forges = []string{"github", "gitlab", "gitea", "forgejo", "bitbucket"}

// site is a hub with one hook for each forge.
type site struct {
	*harness.Hub
	t    *testing.T
	seen int // events on #forge
}

func startSite(t *testing.T, settings string) *site {
	t.Helper()
	t.Parallel()
	var tables string
	for _, forge := range forges {
		tables += fmt.Sprintf("[plugins.%s]\nuse = 'webhook'\nforge = '%[1]s'\nsecret = ['newer', '%s']\n%s\n", forge, hookSecret, settings)
	}
	return &site{Hub: harness.StartHub(t, tables), t: t}
}

// headersOf authenticates as each forge does, with none of the plugin's code.
func headersOf(forge, secret, event, id, body string) map[string]string {
	github := headers(secret, event, id, body)
	signature := github["X-Hub-Signature-256"]
	switch forge {
	case "gitlab":
		return map[string]string{"X-Gitlab-Event": event, "Idempotency-Key": id, "X-Gitlab-Token": secret}
	case "gitea", "forgejo":
		return map[string]string{"X-" + forge + "-Event": event, "X-" + forge + "-Delivery": id, "X-" + forge + "-Signature": signature[len("sha256="):]}
	case "bitbucket":
		return map[string]string{"X-Event-Key": event, "X-Request-UUID": id, "X-Hub-Signature": signature}
	}
	return github
}

func (site *site) post(forge string, header map[string]string, body string) harness.Response {
	return site.Request(http.MethodPost, "/hooks/"+forge, header, []byte(body))
}

// send delivers a body, and expects the summaries of what that adds to #forge.
func (site *site) send(forge, event, id, body, want string) {
	site.t.Helper()
	expect(site.t, site.post(forge, headersOf(forge, hookSecret, event, id, body), body), 200, "")
	var got []string
	for _, packet := range site.History("#forge")[site.seen:] {
		var event payload.ForgeEvent
		harness.Must(site.t, json.Unmarshal(packet.Data, &event))
		words := []string{event.Kind, event.Action, event.Ref}
		if event.Number != 0 {
			words = append(words, fmt.Sprint("#", event.Number))
		}
		if event.Commits != 0 {
			words = append(words, fmt.Sprint("+", event.Commits))
		}
		got = append(got, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
		site.seen++
	}
	if strings.Join(got, ", ") != want {
		site.t.Errorf("%s %s %s gave %q, want %q", forge, event, id, got, want)
	}
}

func (site *site) latest(channel string) string {
	history := site.History(channel)
	return string(history[len(history)-1].Data)
}

func TestEachForgeChecksEverySecret(t *testing.T) {
	site := startSite(t, "")
	for _, forge := range forges {
		for secret, status := range map[string]int{"newer": 200, hookSecret: 200, "wrong": 401, "": 401} {
			expect(t, site.post(forge, headersOf(forge, secret, "ping", "1", "{}"), "{}"), status, "")
		}
		harness.Contains(t, run(t, site.Hub, "hook", "send", "--plugin", forge), "published as seq")
		harness.Contains(t, site.latest("#commits"), `"project":"widget","owner":"acme"`, `"name":"Ada Example"`, `"branch":"main"`)
	}
	site.send("github", "ping", "2", "{}", "")

	header := headersOf("gitea", hookSecret, "push", "form", push("a"))
	header["Content-Type"] = "application/x-www-form-urlencoded"
	expect(t, site.post("gitea", header, url.Values{"payload": {push("b")}}.Encode()), 401, "bad signature")
	expect(t, site.post("gitea", header, url.Values{"payload": {push("a")}}.Encode()), 200, "published")
}

func TestStandardWebhooks(t *testing.T) {
	t.Parallel()
	token := "whsec_" + base64.StdEncoding.EncodeToString([]byte("a key"))
	hub := harness.StartHub(t, "[plugins.gitlab]\nuse = 'webhook'\nforge = 'gitlab'\nsecret = '"+token+"'")
	post := func(key, id string, age time.Duration) harness.Response {
		stamp := fmt.Sprint(time.Now().Add(-age).Unix())
		digest := hmac.New(sha256.New, []byte(key))
		digest.Write([]byte("1." + stamp + ".{}"))
		signatures := "v1,b3RoZXI= v1," + base64.StdEncoding.EncodeToString(digest.Sum(nil))
		header := map[string]string{"webhook-id": id, "webhook-timestamp": stamp, "webhook-signature": signatures}
		return hub.Request(http.MethodPost, "/hooks/gitlab", header, []byte("{}"))
	}
	expect(t, post("a key", "1", 0), 200, "ignored")
	expect(t, post("a key", "2", 0), 401, "bad signature")
	expect(t, post("other", "1", 0), 401, "bad signature")
	expect(t, post("a key", "1", time.Hour), 401, "stale")
	expect(t, post("a key", "1", -time.Hour), 401, "stale")
	harness.Contains(t, run(t, hub, "hook", "send"), "published as seq 1")
}

func TestConfidential(t *testing.T) {
	for setting, wants := range map[string][]string{"": {"", "", ""}, "confidential = true": {"issue opened #1", "comment created #1", "comment created #2"}} {
		t.Run(setting, func(t *testing.T) {
			site := startSite(t, setting)
			for index, body := range []string{
				`{"object_kind":"issue","object_attributes":{"iid":1,"action":"open","confidential":true}}`,
				`{"object_kind":"note","issue":{"iid":1,"confidential":true}}`,
				`{"object_kind":"note","object_attributes":{"internal":true},"merge_request":{"iid":2}}`,
			} {
				site.send("gitlab", "System Hook", fmt.Sprint(index), body, wants[index])
			}
		})
	}
}
