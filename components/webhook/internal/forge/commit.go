package forge

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"

	"github.com/fbihub/fbihub/plugins/payload"
)

// Commit is a commit as all forges but Bitbucket list it.
type Commit struct {
	ID       string `json:"id"`
	Distinct *bool  `json:"distinct"` // GitHub's: false if it was pushed before, to any branch
	Message  string `json:"message"`
	URL      string `json:"url"`
	Author   struct {
		Name     string `json:"name"`
		Username string `json:"username"`
		Email    string `json:"email"`
	} `json:"author"`
	Changes
}

// List fills in the push's commits.
func (push *Push) List(commits []*Commit) {
	push.Repeated = map[payload.Revision]bool{}
	for _, commit := range commits {
		if commit == nil {
			continue
		}
		push.Marked = commit.Distinct != nil
		if push.Marked && !*commit.Distinct {
			push.Repeated[payload.Revision(commit.ID)] = true
		}
		author := payload.Author{Name: cmp.Or(commit.Author.Name, commit.Author.Username)}
		if commit.Author.Email != "[REDACTED]" { // GitLab's word for a private address
			author.Email = payload.Optional(commit.Author.Email)
		}
		push.Commits = append(push.Commits, payload.Commit{
			Author: author, Commit: payload.Revision(commit.ID), Message: commit.Message,
			URL: payload.Optional(commit.URL), Paths: commit.Paths(),
		})
	}
	push.Cut = push.Total > len(commits)
}

// SampleHash is random, or every sample push after the first would be a duplicate.
func SampleHash() string {
	hash := make([]byte, 20)
	rand.Read(hash)
	return hex.EncodeToString(hash)
}
