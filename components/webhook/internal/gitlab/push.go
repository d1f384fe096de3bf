package gitlab

import (
	"cmp"
	"fmt"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

type push struct {
	Project project         `json:"project"`
	User    string          `json:"user_username"`
	Name    string          `json:"user_name"`
	Ref     string          `json:"ref"`
	Before  string          `json:"before"`
	After   string          `json:"after"`
	Commits []*forge.Commit `json:"commits"`
	Total   int             `json:"total_commits_count"`
}

func (body push) report(kind string) forge.Report {
	push := forge.Push{Origin: body.Project.origin(cmp.Or(body.User, body.Name)), Before: body.Before, After: body.After, Total: body.Total}
	push.Kind, push.Name = forge.SplitRef(body.Ref)
	push.List(body.Commits)
	push.Forced = push.Rewound()
	push.URL = forge.Link(body.Project.URL, "/-/commits/"+push.Name)
	push.CompareURL = forge.Link(body.Project.URL, "/-/compare/"+body.Before+"..."+body.After)
	if push.Action() == forge.Created {
		push.CompareURL = push.URL
	}
	report := forge.Ignore(kind)
	report.Pushes = []forge.Push{push}
	return report
}

const samplePush = `{
  "object_kind": "push",
  "ref": "refs/heads/main",
  "after": "%[1]s",
  "project": {"path_with_namespace": "acme/widget"},
  "total_commits_count": 1,
  "commits": [{
    "id": "%[1]s",
    "message": "Try out the webhook",
    "url": "https://example.org/acme/widget/-/commit/%[1]s",
    "author": {"name": "Ada Example", "email": "ada@example.org"}
  }]
}
`

// SamplePush returns a push of one new commit.
func (Forge) SamplePush() []byte { return fmt.Appendf(nil, samplePush, forge.SampleHash()) }
