package webhook

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

// keeper has state, and a poller's announcement of the commit "p".
type keeper struct {
	hub
	state map[string]plugins.Entry
}

func (keeper keeper) Get(_ context.Context, key string) (plugins.Entry, error) {
	return keeper.state[key], nil
}

func (keeper keeper) Set(_ context.Context, changes ...plugins.Change) error {
	for _, change := range changes {
		keeper.state[change.Key] = plugins.Entry{Value: change.Value, Version: 1}
	}
	return nil
}

func (keeper) History(context.Context, string, uint64, int) (plugins.Page, error) {
	data := json.RawMessage(`[{"owner":"acme","project":"widget","branch":"main","commit":"p"}]`)
	return plugins.Page{Head: 1, Events: []plugins.Event{{Seq: 1, Data: data}}}, nil
}

func TestWhichPushesCountAsMissed(t *testing.T) {
	// A push is its two ends, with ! if it was announced before. A dot lets a minute pass, and a comma less.
	for pushes, want := range map[string]string{
		"ab bc cd .":          "",
		"ab cd .":             "b...c",
		"ab cd . . de .":      "b...c",
		"ab cd , bc .":        "",
		"ab cd . bc de .":     "b...c",
		"ab ef cd de bc fg .": "",
		"ab ef bc de cd fg .": "",
		"ab ef cd de .":       "b...c",
		"ab de bc .":          "c...d",
		"ab cd ef .":          "b...c d...e",
		"bc ab cd .":          "",
		"ab bc cd bc! de .":   "",
		"ab bc cd bc! fg .":   "d...f",
		"ab ab bc .":          "",
		"ab ba ab bc .":       "",
		"ab b0 0c cd .":       "",
		"ab 0c cd .":          "",
		"ab pq .":             "",
		"ab cd . db be fg .":  "b...c e...f",
		"ab cd! de .":         "",
	} {
		hub, lookout, now := keeper{state: map[string]plugins.Entry{}}, lookout{due: map[string]time.Time{}}, time.Now()
		recorded := 0
		lookout.record = func(string) { recorded++ }
		for push := range strings.FieldsSeq(pushes) {
			var err error
			if pause := map[string]time.Duration{".": patience, ",": patience - time.Second}[push]; pause > 0 {
				now = now.Add(pause)
				err = lookout.judgeDue(t.Context(), hub, now)
			} else {
				err = lookout.note(t.Context(), hub, []step{{
					repository: "acme/widget", branch: "main", before: push[:1], after: push[1:2], page: "/compare/x...y", repeated: len(push) > 2, time: now,
				}})
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		known, _, _ := loadMissed(t.Context(), hub)
		var links []string
		for _, push := range known.Latest {
			links = append(links, strings.TrimPrefix(push.Link, "/compare/"))
		}
		if got := strings.Join(links, " "); got != want || known.Count != len(links) || recorded != len(links) {
			t.Errorf("%s: missed %d, %q; want %q", pushes, known.Count, got, want)
		}
	}
}

func TestBadSettingsForCatchingUp(t *testing.T) {
	for settings, want := range map[string]string{
		`"repos":["acme"]`:                          "repos: needs a token",
		`"token":" "`:                               "token: must not be empty",
		`"token":"a\nb"`:                            "token: must be ASCII",
		`"token":"t","forge":"kgb"`:                 "token: only github",
		`"token":"t","forge":"gitea"`:               "api: is needed",
		`"token":"t","api":"example.org"`:           "api: expected a URL",
		`"token":"t","api":"https://example.org?a"`: "api: must have no",
		`"token":"t","interval":"10ms"`:             "interval: must be at least 1s",
		`"token":"t","repos":["a","a/.."]`:          "repos[1]: expected a repository",
		`"token":"t","repos":["a/b/c"]`:             "repos[0]: expected a repository",
	} {
		if _, err := New().Configure(plugins.Config{Settings: fmt.Appendf(nil, "{%s}", settings)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}
