package github

import (
	"cmp"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// push holds only the fields that are announced, so that a change to any other
// cannot fail a delivery. Each may be missing or null.
type push struct {
	Ref        string     `json:"ref"`
	After      string     `json:"after"`
	Deleted    bool       `json:"deleted"`
	Repository repository `json:"repository"`
	Commits    []*commit  `json:"commits"` // oldest first
}

type commit struct {
	ID       string `json:"id"`
	Distinct *bool  `json:"distinct"` // false if it was pushed before, to any branch
	Message  string `json:"message"`
	URL      string `json:"url"`
	Author   struct {
		Name     string `json:"name"`
		Username string `json:"username"`
		Email    string `json:"email"`
	} `json:"author"`
	forge.Changes
}

func (push push) report() forge.Report {
	branch, isBranch := strings.CutPrefix(push.Ref, "refs/heads/")
	switch {
	case strings.HasPrefix(push.Ref, "refs/tags/"):
		return forge.Report{Ignored: "tag push"}
	case !isBranch && strings.HasPrefix(push.Ref, "refs/"):
		return forge.Report{Ignored: "push to a ref that is not a branch"}
	case push.Deleted, push.After != "" && strings.Trim(push.After, "0") == "":
		return forge.Report{Ignored: "deleted branch"}
	}

	owner, project := push.Repository.names()
	var commits []payload.Commit
	for _, commit := range push.Commits {
		if commit == nil || (commit.Distinct != nil && !*commit.Distinct) {
			continue
		}
		commits = append(commits, payload.Commit{
			Project: project,
			Owner:   owner,
			Fork:    push.Repository.Fork,
			Author: payload.Author{
				Name:  cmp.Or(commit.Author.Name, commit.Author.Username),
				Email: payload.Optional(commit.Author.Email),
			},
			Branch:  payload.Optional(branch),
			Commit:  payload.Revision(commit.ID),
			Message: commit.Message,
			URL:     payload.Optional(commit.URL),
			Paths:   commit.Paths(),
		})
	}
	if len(commits) == 0 {
		return forge.Report{Ignored: "push without new commits"}
	}
	return forge.Report{Commits: commits}
}
