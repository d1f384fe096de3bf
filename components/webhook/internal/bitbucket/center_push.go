package bitbucket

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// centerListed is where Data Center cuts a push's list by default, without a word.
const centerListed = 5

// refsChanged is Data Center's push. Its refs share one list of commits, which old servers leave out.
type refsChanged struct {
	Actor      centerUser       `json:"actor"`
	Repository centerRepository `json:"repository"`
	Changes    []struct {
		Ref    centerEnd `json:"ref"`
		RefID  string    `json:"refId"`
		Type   string    `json:"type"`
		Before string    `json:"fromHash"`
		After  string    `json:"toHash"`
	} `json:"changes"`
	Commits []centerCommit `json:"commits"` // newest first
}

type centerCommit struct {
	Hash    string     `json:"id"`
	Message string     `json:"message"`
	Author  centerUser `json:"author"`
	Parents []struct {
		Hash string `json:"id"`
	} `json:"parents"`
}

func (body refsChanged) report(event string) forge.Report {
	report := forge.Ignore(event)
	for _, change := range body.Changes {
		ref := cmp.Or(change.Ref.Ref, change.RefID)
		push := forge.Push{
			Origin: body.Repository.origin(body.Actor), Fork: body.Repository.Origin != nil,
			Before: change.Before, After: change.After, Created: change.Type == "ADD", Deleted: change.Type == "DELETE",
		}
		push.Kind, push.Name = forge.SplitRef(ref)
		if page := body.Repository.link("/commits"); page != "" {
			push.URL = page + "?until=" + url.QueryEscape(ref)
			push.CompareURL = push.URL
		}
		body.list(&push)
		report.Pushes = append(report.Pushes, push)
	}
	return report
}

// list gives a push those of the commits that its new tip reaches, and its old one does not.
func (body refsChanged) list(push *forge.Push) {
	gained, had := body.reach(push.After), body.reach(push.Before)
	for _, commit := range slices.Backward(body.Commits) {
		if (gained[commit.Hash] || len(body.Changes) == 1) && !had[commit.Hash] {
			push.Commits = append(push.Commits, payload.Commit{
				Author: payload.Author{Name: commit.Author.Name, Email: payload.Optional(commit.Author.Email)},
				Commit: payload.Revision(commit.Hash), Message: commit.Message,
				URL: payload.Optional(body.Repository.link("/commits/" + commit.Hash)),
			})
		}
	}
	push.Unlisted = len(push.Commits) == 0
	push.Cut = len(body.Commits) >= centerListed && !gained[push.Before]
}

// reach follows parents from a commit, for as long as they are listed.
func (body refsChanged) reach(tip string) map[string]bool {
	listed := map[string]centerCommit{}
	for _, commit := range body.Commits {
		listed[commit.Hash] = commit
	}
	reached := map[string]bool{tip: true}
	for pending := []string{tip}; len(pending) > 0; pending = pending[1:] {
		for _, parent := range listed[pending[0]].Parents {
			if !reached[parent.Hash] {
				reached[parent.Hash], pending = true, append(pending, parent.Hash)
			}
		}
	}
	return reached
}
