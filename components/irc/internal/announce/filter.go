package announce

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Filter says what a channel wants to hear. A list applies only to items that have its field.
type Filter struct {
	Projects Patterns `setting:"projects"` // "owner/project", or the project alone
	Branches Patterns `setting:"branches"`
	Paths    Patterns `setting:"paths"`
	Events   Patterns `setting:"events"` // "kind" or "kind.action"
	Authors  Patterns `setting:"authors"`
	Private  *bool    `setting:"private"` // false shuts out private repositories
}

// Patterns are for [plugins.Match]. One that starts with ! shuts out what it
// matches. Without any of the other sort, all else passes.
type Patterns []string

// pass takes the names that one thing goes by.
func (patterns Patterns) pass(names ...string) bool {
	wanted, choosy := false, false
	for _, pattern := range patterns {
		pattern, shutsOut := strings.CutPrefix(pattern, "!")
		matches := slices.ContainsFunc(names, func(name string) bool { return plugins.Match(pattern, name) })
		if shutsOut && matches {
			return false
		}
		wanted, choosy = wanted || matches, choosy || !shutsOut
	}
	return wanted || !choosy
}

// withoutOwners is for mailing lists, which have a project and no owner.
func (patterns Patterns) withoutOwners() (projects Patterns) {
	for _, pattern := range patterns {
		name, shutsOut := strings.CutPrefix(pattern, "!")
		project := name[strings.LastIndex(name, "/")+1:]
		if !shutsOut {
			projects = append(projects, project)
		} else if project != "*" {
			projects = append(projects, "!"+project)
		}
	}
	return projects
}

func (filter *Filter) passes(item *item) bool {
	return filter.concerns(item) && filter.wantsKind(item)
}

// concerns applies all keys but events.
func (filter *Filter) concerns(item *item) bool {
	projects := filter.Projects
	if item.Kind == kindPost {
		projects = projects.withoutOwners()
	}
	return (!item.private || filter.Private == nil || *filter.Private) &&
		projects.pass(item.Repository, item.Project) &&
		filter.Authors.pass(item.Author, item.email) &&
		(!item.onBranch() || filter.Branches.pass(item.Branch)) &&
		filter.passesPaths(item.paths)
}

func (filter *Filter) wantsKind(item *item) bool {
	names := func(pattern string) bool {
		kind, _, _ := strings.Cut(pattern, ".")
		return kind != "*" && plugins.Match(kind, item.Kind)
	}
	onRequest := item.Kind == payload.KindDeployment || item.Kind == payload.KindWiki
	return filter.Events.pass(item.Kind, item.Kind+"."+item.Action) && (!onRequest || slices.ContainsFunc(filter.Events, names))
}

// onBranch is false for a tag or release, whose Branch is no branch, and for the deployment of a bare commit.
func (item *item) onBranch() bool {
	switch item.Kind {
	case kindCommit:
		return true
	case payload.KindTag, payload.KindRelease:
		return false
	}
	return item.Branch != "" && (item.Kind != payload.KindDeployment || payload.Revision(item.Branch).Short() == item.Branch)
}

// watchedEarlier reports whether a commit that has arrived on a branch was on a watched one before.
func (filter *Filter) watchedEarlier(commit *item) bool {
	return len(filter.Branches) == 0 || slices.ContainsFunc(commit.earlier, func(branch string) bool { return filter.Branches.pass(branch) })
}

// passesPaths lets unknown paths through, since a line too many is better than a commit missed.
func (filter *Filter) passesPaths(paths []string) bool {
	if paths == nil || len(filter.Paths) == 0 {
		return true
	}
	return slices.ContainsFunc(paths, func(path string) bool { return filter.Paths.pass(path) })
}
