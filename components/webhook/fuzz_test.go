package webhook

import (
	"encoding/json"
	"reflect"
	"testing"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

// fuzzActivity has the members that the forges' events other than pushes are read from.
const fuzzActivity = `{"object_kind":"merge_request","action":"opened","state":"success","ref":"a","ref_type":"tag","sha":"1",
"repository":{"name":"b","full_name":"a/b"},"project":{"path_with_namespace":"a/b"},"object_attributes":{"iid":1,"action":"open"},
"pull_request":{"number":1},"pullrequest":{"id":1},"issue":{"number":1},"comment":{"id":1},"release":{"tag_name":"v1"},
"workflow_run":{"conclusion":"success"},"check_suite":{},"check_run":{},"run":{},"commit_status":{"state":"FAILED"}}`

// FuzzPayload checks that every forge takes only what was signed, and reads a redelivery as it read the first.
func FuzzPayload(f *testing.F) {
	for _, source := range forges {
		f.Add("", source.SamplePush())
	}
	for _, event := range []string{
		"create", "delete", "pull_request", "issues", "issue_comment", "commit_comment", "release", "workflow_run", "check_suite", "check_run",
		"status", "action_run_success", "Merge Request Hook", "pullrequest:created", "issue:updated", "repo:commit_status_updated",
	} {
		f.Add(event, []byte(fuzzActivity))
		f.Add(event, []byte(`{"repository":{"name":"b","full_name":"a/b"}}`))
	}
	f.Fuzz(func(t *testing.T, event string, body []byte) {
		for name, source := range forges {
			delivery := source.Sign(event, body, "secret")
			if source.Verify(delivery, "secret") != nil || source.Verify(delivery, "other") == nil {
				t.Fatalf("%s: the secret does not decide", name)
			}
			report, err := source.Parse(delivery)
			if err != nil {
				continue
			}
			if again, err := source.Parse(delivery); err != nil || !reflect.DeepEqual(again, report) {
				t.Fatalf("%s: read %+v, then %+v", name, report, again)
			}
			if (len(report.Happenings) > 0 || len(report.Pushes) > 0) && !isDocument(delivery) {
				t.Fatalf("%s: announces what is not JSON", name)
			}
			for _, push := range report.Pushes {
				if commits := push.Announced(); len(commits) > len(push.Commits) {
					t.Fatalf("%s: announces %d of %d commits", name, len(commits), len(push.Commits))
				}
				if change := push.RefChange(event); change != nil && change.Action == "" {
					t.Fatalf("%s: a ref changed without an action", name)
				}
			}
		}
	})
}

func isDocument(delivery forge.Delivery) bool {
	document, err := delivery.Document()
	return err == nil && json.Valid(document)
}
