package github

import (
	"cmp"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// maxCommits is where GitHub cuts the list, without a word.
const maxCommits = 2048

type push struct {
	envelope
	Ref        string          `json:"ref"`
	Before     string          `json:"before"`
	After      string          `json:"after"`
	Created    bool            `json:"created"`
	Deleted    bool            `json:"deleted"`
	Forced     *bool           `json:"forced"`
	Compare    string          `json:"compare"`
	Commits    []*forge.Commit `json:"commits"`
	CompareURL string          `json:"compare_url"`   // Gitea's
	Total      int             `json:"total_commits"` // Gitea's
}

func (body push) report(event string) forge.Report {
	push := forge.Push{
		Origin: body.origin(), Fork: body.Repository.Fork, Before: body.Before, After: body.After,
		Created: body.Created, Deleted: body.Deleted, Total: body.Total, CompareURL: cmp.Or(body.Compare, body.CompareURL),
	}
	push.Kind, push.Name = forge.SplitRef(body.Ref)
	push.URL = body.refURL(push.Name)
	push.List(body.Commits)
	push.Cut = push.Cut || (body.Total == 0 && len(body.Commits) >= maxCommits)
	push.Forced = push.Rewound()
	if body.Forced != nil {
		push.Forced = *body.Forced
	}
	report := forge.Ignore(event)
	report.Pushes = []forge.Push{push}
	return report
}

// refChange comes before or after the push that made or removed the ref.
type refChange struct {
	envelope
	Ref  string `json:"ref"`
	Type string `json:"ref_type"`
	Hash string `json:"sha"` // Gitea's
}

func (body refChange) report(event string) forge.Report {
	if body.Type != payload.KindBranch && body.Type != payload.KindTag {
		return forge.Ignore(event)
	}
	_, name := forge.SplitRef(body.Ref)
	push := forge.Push{
		Origin: body.origin(), Kind: body.Type, Name: name, After: body.Hash,
		Created: event == "create", Deleted: event == "delete", URL: body.refURL(name),
	}
	return forge.Announce(event, push.RefChange(event))
}
