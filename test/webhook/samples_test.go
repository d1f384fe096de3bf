package webhook_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// sampleEvents gives the event of a sample by the start of its name, where that is not the name itself.
var sampleEvents = map[string]string{
	"branch_create": "create", "tag_create": "create", "branch_delete": "delete", "tag_delete": "delete",
	"comment": "issue_comment", "deployment": "deployment", "merge_group": "merge_group", "pipeline_hook": "workflow_run",
	"pr_": "pull_request", "pr_review": "pull_request_review", "push": "push", "release": "release",
}

func sampleEvent(name string) string {
	for length := len(name); length > 0; length-- {
		if event, ok := sampleEvents[name[:length]]; ok {
			return event
		}
	}
	return name
}

func TestSamples(t *testing.T) {
	directory := os.Getenv("FBIHUB_SAMPLES")
	if directory == "" {
		t.Skip("FBIHUB_SAMPLES is not set")
	}
	paths, err := filepath.Glob(filepath.Join(directory, "github", "*.json"))
	harness.Must(t, err)

	hub := harness.StartHub(t, withSecret)
	for _, path := range paths {
		body, err := os.ReadFile(path)
		harness.Must(t, err)
		name := strings.TrimSuffix(filepath.Base(path), ".json")
		want := "ignored: "
		if name == "push" {
			want = "published"
		}
		if response := deliver(hub, sampleEvent(name), name, string(body)); response.Status != 200 || !strings.HasPrefix(response.Body, want) {
			t.Errorf("%s: got %d %s", name, response.Status, response.Body)
		}
	}
	history := hub.History("#commits")
	if len(history) != 1 {
		t.Fatalf("%d samples gave %d events", len(paths), len(history))
	}
	harness.Contains(t, string(history[0].Data), `"project":"Hello-World"`, `"owner":"Codertocat"`, `"branch":"master"`)
}
