package bitbucket

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

type push struct {
	envelope
	Push struct {
		Changes []change `json:"changes"`
	} `json:"push"`
}

type change struct {
	Old       ref      `json:"old"`
	New       ref      `json:"new"`
	Created   bool     `json:"created"`
	Closed    bool     `json:"closed"`
	Forced    bool     `json:"forced"`
	Truncated bool     `json:"truncated"`
	Links     links    `json:"links"`
	Commits   []commit `json:"commits"` // newest first
}

type ref struct {
	Type   string `json:"type"`
	Name   string `json:"name"`
	Links  links  `json:"links"`
	Target struct {
		Hash string `json:"hash"`
	} `json:"target"`
}

type commit struct {
	Hash    string `json:"hash"`
	Message string `json:"message"`
	Links   links  `json:"links"`
	Author  struct {
		Raw  string `json:"raw"` // "Name <address>"
		User user   `json:"user"`
	} `json:"author"`
}

var refKinds = map[string]string{"branch": payload.KindBranch, "tag": payload.KindTag, "annotated_tag": payload.KindTag}

func (body push) report(event string) forge.Report {
	report := forge.Ignore(event)
	for _, change := range body.Push.Changes {
		ref := cmp.Or(change.New, change.Old)
		push := forge.Push{
			Origin: body.origin(), Fork: body.Repository.Parent != nil, Kind: refKinds[ref.Type], Name: ref.Name,
			Before: change.Old.Target.Hash, After: change.New.Target.Hash,
			Created: change.Created, Deleted: change.Closed, Forced: change.Forced, Cut: change.Truncated,
			URL: ref.Links.HTML.URL, CompareURL: change.Links.HTML.URL,
		}
		for _, commit := range slices.Backward(change.Commits) {
			name, address, _ := strings.Cut(commit.Author.Raw, "<")
			push.Commits = append(push.Commits, payload.Commit{
				Author: payload.Author{
					Name:  cmp.Or(strings.TrimSpace(name), commit.Author.User.DisplayName),
					Email: payload.Optional(strings.TrimRight(address, "> ")),
				},
				Commit: payload.Revision(commit.Hash), Message: commit.Message, URL: payload.Optional(commit.Links.HTML.URL),
			})
		}
		report.Pushes = append(report.Pushes, push)
	}
	return report
}

const samplePush = `{
  "repository": {"full_name": "acme/widget"},
  "push": {"changes": [{
    "new": {"type": "branch", "name": "main", "target": {"hash": "%[1]s"}},
    "commits": [{
      "hash": "%[1]s",
      "message": "Try out the webhook",
      "links": {"html": {"href": "https://example.org/acme/widget/commits/%[1]s"}},
      "author": {"raw": "Ada Example <ada@example.org>"}
    }]
  }]}
}
`

// SamplePush returns a push of one new commit.
func (Forge) SamplePush() []byte { return fmt.Appendf(nil, samplePush, forge.SampleHash()) }
