//go:build interop

package interop_test

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/internal/harness"
)

// octokitMeanings gives the kind and action of an event and its action, or its conclusion.
var octokitMeanings = map[string]string{
	"pull_request opened": "pull_request opened", "pull_request closed": "pull_request closed", "pull_request reopened": "pull_request reopened",
	"issues opened": "issue opened", "issues closed": "issue closed", "issues reopened": "issue reopened",
	"issue_comment created": "comment created", "commit_comment created": "comment created", "pull_request_review_comment created": "comment created",
	"release created": "release published", "release published": "release published", "release released": "release published",
	"release prereleased": "release published", "release deleted": "release deleted",
	"pull_request ready_for_review": "pull_request ready", "review approved": "review approved", "review changes_requested": "review changes_requested",
	"deployment success": "deployment succeeded", "deployment failure": "deployment failed", "gollum ": "wiki updated",
	"build success": "build succeeded", "build failure": "build failed", "build cancelled": "build cancelled",
}

// octokitField reads a dotted path, and gives "" for what is missing.
func octokitField(value any, path string) string {
	for name := range strings.SplitSeq(path, ".") {
		object, _ := value.(map[string]any)
		value = object[name]
	}
	if value == nil {
		return ""
	}
	return fmt.Sprint(value)
}

func octokitMeaning(event string, field func(string) string) string {
	switch {
	case event == "create", event == "delete":
		return field("ref_type") + " " + event + "d"
	case event == "push":
		kind := map[bool]string{true: "tag", false: "branch"}[strings.HasPrefix(field("ref"), "refs/tags/")]
		for _, action := range []string{"deleted", "created", "forced"} {
			if field(action) == "true" {
				return kind + " " + action
			}
		}
	case event == "deployment_status":
		return octokitMeanings["deployment "+field("deployment_status.state")]
	case event == "pull_request_review" && field("action") == "submitted":
		return octokitMeanings["review "+field("review.state")]
	case event == "status":
		return octokitMeanings["build "+field("state")]
	case field("action") == "completed" && slices.Contains([]string{"check_run", "check_suite", "workflow_run"}, event):
		return octokitMeanings["build "+field(event+".conclusion")]
	case field("release.draft") == "true":
		return ""
	case event == "pull_request" && field("action") == "closed" && field("pull_request.merged") == "true":
		return "pull_request merged"
	}
	return octokitMeanings[event+" "+field("action")]
}

func TestOctokitExamples(t *testing.T) {
	index, err := os.ReadFile("../node_modules/@octokit/webhooks-examples/api.github.com/index.json")
	harness.Must(t, err)
	var events []struct {
		Name     string
		Examples []map[string]any
	}
	harness.Must(t, json.Unmarshal(index, &events))
	hub := harness.StartHub(t, "[plugins.github]\nuse = 'webhook'\nsecret = 'secret'")
	subscriber := hub.Login("#forge", "#commits")

	sent, announced := 0, 0
	for _, event := range events {
		for _, example := range event.Examples {
			sent++
			// Many examples show one happening, so each gets a project of its own.
			project := fmt.Sprint("project", sent)
			if repository, ok := example["repository"].(map[string]any); ok {
				repository["name"] = project
			}
			body, err := json.Marshal(example)
			harness.Must(t, err)
			digest := hmac.New(sha256.New, []byte("secret"))
			digest.Write(body)
			header := map[string]string{"X-GitHub-Event": event.Name, "X-Hub-Signature-256": fmt.Sprintf("sha256=%x", digest.Sum(nil))}
			if response := hub.Request(http.MethodPost, "/hooks/github", header, body); response.Status != http.StatusOK {
				t.Errorf("%s, example %d: %d %s", event.Name, sent, response.Status, response.Body)
			}
			announced += checkOctokitExample(t, event.Name, example, subscriber.Events())
		}
	}
	if sent != 329 {
		t.Errorf("sent %d examples", sent)
	}
	t.Logf("%d examples gave %d events", sent, announced)
}

func checkOctokitExample(t *testing.T, name string, example map[string]any, packets []harness.Packet) int {
	t.Helper()
	field := func(path string) string { return octokitField(example, path) }
	var meaning string
	var commits []payload.Commit
	for _, packet := range packets {
		if packet.Target == payload.Commits {
			harness.Must(t, json.Unmarshal(packet.Data, &commits))
			continue
		}
		var event map[string]any
		harness.Must(t, json.Unmarshal(packet.Data, &event))
		meaning += fmt.Sprint(event["kind"], " ", event["action"])
		for key, want := range map[string]string{
			"owner": field("repository.owner.login"), "project": field("repository.name"), "actor": field("sender.login"),
			"number": cmp.Or(field("pull_request.number"), field("issue.number")),
			"title":  cmp.Or(field("pull_request.title"), field("issue.title"), field(name+".name"), field("context")),
			"url":    cmp.Or(field("comment.html_url"), field(name+".html_url"), field("issue.html_url"), field("target_url")),
			"ref":    cmp.Or(field("release.tag_name"), field(name+".base.ref"), field(name+".head_branch"), field("ref")[strings.LastIndex(field("ref"), "/")+1:]),
		} {
			if got := octokitField(event, key); want != "" && got != want {
				t.Errorf("%s: %s is %q, want %q", name, key, got, want)
			}
		}
	}
	if want := octokitMeaning(name, field); meaning != want {
		t.Errorf("%s %s gave %q, want %q", name, field("action"), meaning, want)
	}
	if listed, _ := example["commits"].([]any); len(commits) != len(listed) {
		t.Errorf("%s gave %d commits of %d", name, len(commits), len(listed))
	}
	return len(packets)
}
