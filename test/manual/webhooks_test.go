package manual_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// sampleEvents gives each forge's event for a sample, by the first part that its name holds. The rest are pushes.
var sampleEvents = map[string][]string{
	"github": {
		"push=push", "_create.=create", "release=release", "_delete.=delete", "check_run=check_run", "status=status",
		"pipeline=workflow_run", "comment=issue_comment", "pr_review=pull_request_review", "pr_=pull_request",
		"deployment=deployment", "merge_group=merge_group",
	},
	"gitlab": {"comment=Note Hook", "tag=Tag Push Hook", "issue=Issue Hook", "pipeline=Pipeline Hook", "request=Merge Request Hook"},
	"gitea":  {"comment=issue_comment", "create=create", "delete=delete", "issues=issues", "pull_request=pull_request"},
	"bitbucket": {
		"pipeline=repo:commit_status_updated", "comment_created=pullrequest:comment_created",
		"comment_deleted=pullrequest:comment_deleted", "pr_created=pullrequest:created", "pr_updated=pullrequest:updated",
		"fulfilled=pullrequest:fulfilled", "declined=pullrequest:rejected",
	},
}

func eventOf(forge, file string) string {
	for _, rule := range sampleEvents[forge] {
		if part, event, _ := strings.Cut(rule, "="); strings.Contains(file, part) {
			return event
		}
	}
	return ""
}

func TestWebhookPayloadsFit(t *testing.T) {
	t.Parallel()
	tables := shortener
	for forge := range sampleEvents {
		tables += fmt.Sprintf("[plugins.%s]\nuse = 'webhook'\nforge = %[1]q\n", forge)
	}
	hub := harness.StartHub(t, tables)
	for forge := range sampleEvents {
		output, _ := hub.Run("hook", "send", "--plugin", forge)
		harness.Contains(t, output, "published")
	}
	fit(t, "commits", len(sampleEvents), hub.History("#commits")...)

	t.Run("samples", func(t *testing.T) {
		folder := os.Getenv("FBIHUB_SAMPLES")
		if folder == "" {
			t.Skip("FBIHUB_SAMPLES is not set")
		}
		paths, err := filepath.Glob(filepath.Join(folder, "*", "*.json"))
		harness.Must(t, err)
		for _, path := range paths {
			deliver(t, hub, path)
		}
		fit(t, "commits", 2*len(sampleEvents), hub.History("#commits")...)
		fit(t, "forge", len(paths)/3, hub.History("#forge")...)
	})
}

// deliver does what `hook send` does, without a process for each file.
func deliver(t *testing.T, hub *harness.Hub, path string) {
	body, err := os.ReadFile(path)
	harness.Must(t, err)
	control := http.Client{Timeout: harness.Patience, Transport: &http.Transport{
		DisableKeepAlives: true,
		DialContext: func(context.Context, string, string) (net.Conn, error) {
			return net.Dial("unix", filepath.Join(hub.Directory, "data", "control.sock"))
		},
	}}
	forge := filepath.Base(filepath.Dir(path))
	event := url.QueryEscape(eventOf(forge, filepath.Base(path)))
	answer, err := control.Post(hub.URL("/hooks/"+forge+"/sign?event="+event), "application/json", bytes.NewReader(body))
	harness.Must(t, err)
	defer func() { _ = answer.Body.Close() }()
	var signed struct{ Headers map[string]string }
	harness.Must(t, json.NewDecoder(answer.Body).Decode(&signed))
	if response := hub.Request(http.MethodPost, "/hooks/"+forge, signed.Headers, body); response.Status != http.StatusOK {
		t.Errorf("%s got %d: %s", path, response.Status, response.Body)
	}
}
