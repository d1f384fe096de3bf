package webhook_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// samples has a line for each file: its name, its event, and what it adds to
// #forge. Where nothing follows, it is noise or was announced further up.
var samples = map[string]string{
	"github": `
		branch_create|create|branch created feature-branch
		push_branch_create|push|
		push_branch_delete|push|branch deleted feature-branch
		branch_delete|delete|
		push_tag|push|tag created v0.0.1
		tag_create|create|
		tag_delete|delete|tag deleted v0.0.1
		push_tag_delete|push|
		check_run|check_run|build succeeded
		status|status|build succeeded
		pipeline_hook|workflow_run|
		comment|issue_comment|comment created #2
		pr_opened|pull_request|pull_request opened bradrydzewski-patch-1 #1
		pr_closed|pull_request|pull_request closed bradrydzewski-patch-1 #1
		pr_reopened|pull_request|pull_request reopened bradrydzewski-patch-1 #1
		release_created|release|release published v1.0.0
		release_deleted|release|release deleted v1.0.0
		release_*|release|
		pr_ready_for_review|pull_request|pull_request ready main #38
		pr_review_*|pull_request_review|
		pr_*|pull_request|
		deployment*|deployment|
		merge_group*|merge_group|
		push|push|`,
	"gitlab": `
		branch_create|Push Hook|branch created feature
		branch_delete*|Push Hook|branch deleted feature
		push_merge|Push Hook|branch updated master +1
		push*|Push Hook|
		tag_create|Tag Push Hook|tag created v1.0.0
		tag_delete*|Tag Push Hook|tag deleted v1.0.0
		issue_create|Issue Hook|issue opened #1
		issue_closed|Issue Hook|issue closed #1
		issue_reopen|Issue Hook|issue reopened #1
		*_comment_*|Note Hook|comment created #1
		issue_*|Issue Hook|
		pipeline_*|Pipeline Hook|build succeeded master
		merge_request_subgroup|Merge Request Hook|pull_request opened master #1
		pull_request_create|Merge Request Hook|pull_request opened master #1
		pull_request_close|Merge Request Hook|pull_request closed master #1
		pull_request_reopen|Merge Request Hook|pull_request reopened master #1
		pull_request_merge|Merge Request Hook|pull_request merged master #1
		pull_request_review_ready|Merge Request Hook|`,
	"gitea": `
		branch_create|create|branch created feature
		branch_delete|delete|branch deleted feature
		tag_create|create|tag created v1.0.0
		tag_delete|delete|tag deleted v1.0.0
		issues_opened|issues|issue opened #1
		issues_closed|issues|issue closed #1
		issue_comment_created|issue_comment|comment created #1
		pull_request_comment_created|issue_comment|comment created #2
		*_comment_*|issue_comment|
		pull_request_opened|pull_request|pull_request opened master #1
		pull_request_closed|pull_request|pull_request closed master #1
		pull_request_reopened|pull_request|pull_request reopened master #1
		pull_request_merged|pull_request|pull_request merged master #1
		pull_request_*|pull_request|
		push|push|`,
	"bitbucket": `
		push|repo:push|
		push_branch_create|repo:push|branch created develop
		push_branch_delete|repo:push|branch deleted develop
		push_tag_create|repo:push|tag created feature/x
		push_tag_delete|repo:push|tag deleted feature/x
		pipeline_hook_created|repo:commit_status_created|
		pipeline_hook_update|repo:commit_status_updated|build succeeded main
		pr_created|pullrequest:created|pull_request opened master #1
		pr_updated|pullrequest:updated|
		pr_fulfilled|pullrequest:fulfilled|pull_request merged master #1
		pr_declined|pullrequest:rejected|pull_request closed master #2
		pr_comment_created|pullrequest:comment_created|comment created #1
		pr_comment_deleted|pullrequest:comment_deleted|`,
}

func TestSamples(t *testing.T) {
	directory := os.Getenv("FBIHUB_SAMPLES")
	if directory == "" {
		t.Skip("FBIHUB_SAMPLES is not set")
	}
	site := startSite(t, "")
	for forge, lines := range samples {
		paths, err := filepath.Glob(filepath.Join(directory, forge, "*.json"))
		harness.Must(t, err)
		for line := range strings.Lines(strings.TrimSpace(lines)) {
			fields := strings.Split(strings.TrimSpace(line), "|")
			before := len(paths)
			paths = slices.DeleteFunc(paths, func(path string) bool {
				matches, _ := filepath.Match(fields[0]+".json", filepath.Base(path))
				if matches {
					body, err := os.ReadFile(path)
					harness.Must(t, err)
					site.send(forge, fields[1], filepath.Base(path), string(body), fields[2])
				}
				return matches
			})
			if len(paths) == before {
				t.Errorf("%s has no sample %s", forge, fields[0])
			}
		}
		if len(paths) > 0 {
			t.Errorf("not sent: %s", paths)
		}
	}
	var all strings.Builder
	for _, event := range append(site.History("#commits"), site.History("#forge")...) {
		all.Write(event.Data)
	}
	harness.Contains(t, all.String(),
		`"project":"Hello-World","owner":"Codertocat"`, `"project":"grp2repo","owner":"group1/group2/group3"`,
		`"project":"hello-world","owner":"gogits"`, `"author":{"email":"dev@example.org","name":"Brad Rydzewski"}`,
		`"owner":"gitlab-org","project":"hello-world","actor":"sytses","title":"found a bug","url":"https://gitlab.com/gitlab-org/hello-world/issues/1"`,
		`"owner":"jcitizen","project":"my-repo","actor":"jcitizen","title":"Add LICENSE File","url":"https://try.gitea.io/jcitizen/my-repo/pulls/1"`,
		`"owner":"brydzewski","project":"foo","actor":"Brad Rydzewski","title":"update README","url":"https://bitbucket.org/brydzewski/foo/pull-requests/2"`)
}
