// Package why_test drives `fbihub why`, and the metrics of destinations.
package why_test

import (
	"crypto/hmac"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const sources = `[accounts.boss]
secret = "boss-secret"
admin = true
[plugins.github]
use = "webhook"
secret = "a-secret-of-the-hook"
`

// fileChat is the output that `fbihub plugin new` writes, with the rights that it suggests.
func fileChat(t *testing.T, channels string) string {
	return fmt.Sprintf(`[plugins.files]
command = [%q]
allow = { subscribe = ["#commits", "#mailinglist", "#forge", "#notices"], publish = ["#commands"] }
folder = "chat"
admins = ["ada"]
channels = [%s]
`, harness.Build(t, "plugins/examples/output"), channels)
}

type delivery struct {
	Hub, Plugin, ID, Result, Cause string
	Status                         int
}

type fate struct {
	Name, Verdict, Key, Detail string
	Patterns                   []string
	Time                       time.Time
}

type explanation struct {
	Deliveries []delivery
	Stories    []struct {
		Delivery delivery
		Event    struct {
			Channel, Commit string
			Seq             uint64
		}
		Destinations []fate
	}
}

func ask(t *testing.T, hub *harness.Hub, words ...string) (answer explanation) {
	t.Helper()
	output, _ := hub.Run(append([]string{"why", "--json"}, words...)...)
	if err := json.NewDecoder(strings.NewReader(output)).Decode(&answer); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return answer
}

func tell(t *testing.T, hub *harness.Hub, words ...string) string {
	t.Helper()
	output, _ := hub.Run(append([]string{"why"}, words...)...)
	t.Logf("fbihub why %s\n%s", strings.Join(words, " "), output)
	return output
}

// await waits until the newest match has a fate in a destination that reads "VERDICT KEY [PATTERNS] DETAIL", or starts so.
func await(t *testing.T, hub *harness.Hub, text, destination, want string) (found fate) {
	t.Helper()
	defer func() {
		if t.Failed() {
			tell(t, hub, text)
		}
	}()
	harness.Eventually(t, fmt.Sprintf("%s in %s to be %q", text, destination, want), func() bool {
		if stories := ask(t, hub, text).Stories; len(stories) > 0 {
			for _, found = range stories[0].Destinations {
				if found.Name == destination {
					return strings.HasPrefix(strings.Join(strings.Fields(fmt.Sprintln(found.Verdict, found.Key, found.Patterns, found.Detail)), " "), want)
				}
			}
		}
		return false
	})
	return found
}

func hashOf(subject string) string { return fmt.Sprintf("%x", sha1.Sum([]byte(subject))) }

const repository = `"repository":{"name":"widget","full_name":"acme/widget","owner":{"login":"acme","name":"acme"},"html_url":"https://forge.test/acme/widget"},"sender":{"login":"ada"}`

func pushOf(branch string, distinct bool, subjects ...string) string {
	var commits []string
	for _, subject := range subjects {
		message, _ := json.Marshal(subject)
		commits = append(commits, fmt.Sprintf(`{"id":%q,"distinct":%t,"message":%s,"author":{"name":"Ada"}}`, hashOf(subject), distinct, message))
	}
	return fmt.Sprintf(`{"ref":"refs/heads/%s","before":%q,"after":%q,"commits":[%s],%s}`,
		branch, hashOf("base"), hashOf(subjects[len(subjects)-1]), strings.Join(commits, ","), repository)
}

func send(hub *harness.Hub, event, id, body string) harness.Response {
	signature := hmac.New(sha256.New, []byte("a-secret-of-the-hook"))
	signature.Write([]byte(body))
	header := map[string]string{"X-GitHub-Event": event, "X-GitHub-Delivery": id, "X-Hub-Signature-256": fmt.Sprintf("sha256=%x", signature.Sum(nil))}
	return hub.Request(http.MethodPost, "/hooks/github", header, []byte(body))
}

func deliver(t *testing.T, hub *harness.Hub, event, id, body string) {
	t.Helper()
	if response := send(hub, event, id, body); response.Status != http.StatusOK {
		t.Fatalf("got %d %s", response.Status, response.Body)
	}
}

func push(t *testing.T, hub *harness.Hub, branch string, subjects ...string) {
	t.Helper()
	deliver(t, hub, "push", "id-"+hashOf(branch+subjects[0]), pushOf(branch, true, subjects...))
}

func scrape(hub *harness.Hub) string {
	login := map[string]string{"Authorization": "Basic " + base64.StdEncoding.EncodeToString([]byte("boss:boss-secret"))}
	return hub.Request(http.MethodGet, "/metrics", login, nil).Body
}

func same[Value comparable](t *testing.T, got, want Value) {
	t.Helper()
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
