package gitlab

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

// Log implements [forge.Log].
type Log struct{}

// Hooks lists the hooks of a project or group.
func (Log) Hooks(ctx context.Context, api *forgeapi.Client, name string, group bool) (hooks []forge.Hook, err error) {
	path, right := forgeapi.Path("projects", name, "hooks"), "the scope read_api or the project's Maintainer role"
	if group {
		path, right = forgeapi.Path("groups", name, "hooks"), "the scope read_api or the group's Owner role"
	}
	listed, err := forgeapi.All[struct {
		ID      int64     `json:"id"`
		URL     string    `json:"url"`
		Created time.Time `json:"created_at"`
		Status  string    `json:"alert_status"`
	}](ctx, api, forgeapi.Request{Path: path + "?per_page=100", Right: right})
	for _, hook := range listed {
		hooks = append(hooks, forge.Hook{
			Path: fmt.Sprint(path, "/", hook.ID), Right: right, URL: hook.URL, Created: hook.Created, Off: strings.HasSuffix(hook.Status, "disabled"),
		})
	}
	return hooks, err
}

// Repositories includes the projects of subgroups.
func (Log) Repositories(ctx context.Context, api *forgeapi.Client, group string) (names []string, err error) {
	const query = "?per_page=100&simple=true&include_subgroups=true&with_shared=false"
	listed, err := forgeapi.All[project](ctx, api, forgeapi.Request{Path: forgeapi.Path("groups", group, "projects") + query})
	for _, project := range listed {
		names = append(names, project.Path)
	}
	return names, err
}

type attempt struct {
	ID       int64           `json:"id"`
	Created  time.Time       `json:"created_at"`      // not in every version
	Status   json.RawMessage `json:"response_status"` // such as "200" or "internal error"
	Request  loggedHeader    `json:"request_headers"`
	Response loggedHeader    `json:"response_headers"`
	Body     json.RawMessage `json:"request_data"`
}

type loggedHeader map[string]any

func (header loggedHeader) get(name string) string {
	for key, value := range header {
		if text, isText := value.(string); isText && strings.EqualFold(key, name) {
			return text
		}
	}
	return ""
}

// Attempts reads the whole log, since the filter by status cannot name a failure to connect. GitLab refuses pages above 20.
func (Log) Attempts(ctx context.Context, api *forgeapi.Client, hook forge.Hook, visit func([]forge.Attempt) bool) error {
	return forgeapi.Pages(ctx, api, forgeapi.Request{Path: hook.Path + "/events?per_page=20", Right: hook.Right}, func(page []attempt) bool {
		attempts := make([]forge.Attempt, len(page))
		for index, entry := range page {
			attempts[index] = entry.read()
		}
		return visit(attempts)
	})
}

func (entry attempt) read() forge.Attempt {
	attempt := forge.Attempt{
		ID: entry.ID, Delivery: cmp.Or(entry.Request.get(idHeader), entry.Request.get("Idempotency-Key")),
		Event: entry.Request.get(eventHeader), Time: entry.Created,
		Failed: !bytes.HasPrefix(bytes.TrimPrefix(entry.Status, []byte(`"`)), []byte("2")),
	}
	if attempt.Time.IsZero() {
		attempt.Time, _ = http.ParseTime(entry.Response.get("Date"))
	}
	if attempt.Failed {
		attempt.Body = entry.Body
	}
	return attempt
}

var redactedEmail = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`"email"\s*:\s*"\[REDACTED\]"`) })

// Payload leaves out the authors' addresses, which the log has blanked.
func (Log) Payload(_ context.Context, _ *forgeapi.Client, _ forge.Hook, attempt forge.Attempt) ([]byte, error) {
	return redactedEmail().ReplaceAllLiteral(attempt.Body, []byte(`"email":null`)), nil
}
