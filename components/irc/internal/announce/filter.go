package announce

import (
	"slices"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Filter holds patterns for [plugins.Match]. An empty list lets all through.
type Filter struct {
	Projects []string // "owner/project", or the project alone
	Branches []string
}

func (filter Filter) passes(commit payload.Commit) bool {
	branch := ""
	if commit.Branch != nil {
		branch = *commit.Branch
	}
	return filter.passesProject(commit.Owner, commit.Project) && matchesAny(filter.Branches, branch)
}

func (filter Filter) passesProject(owner, project string) bool {
	return matchesAny(filter.Projects, owner+"/"+project) || matchesAny(filter.Projects, project)
}

func matchesAny(patterns []string, name string) bool {
	return len(patterns) == 0 || slices.ContainsFunc(patterns, func(pattern string) bool {
		return plugins.Match(pattern, name)
	})
}
