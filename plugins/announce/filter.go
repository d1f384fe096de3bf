package announce

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// filter says what a channel wants to hear. A list applies only to items that have its field.
type filter struct {
	Projects patterns `setting:"projects"` // "owner/project", or the project alone
	Branches patterns `setting:"branches"`
	Paths    patterns `setting:"paths"`
	Events   patterns `setting:"events"` // "kind" or "kind.action"
	Authors  patterns `setting:"authors"`
	Sources  patterns `setting:"sources"` // of notices
	Private  *bool    `setting:"private"` // false shuts out private repositories
}

// patterns are for [plugins.Match]. One that starts with ! shuts out what it
// matches. Without any of the other sort, all else passes.
type patterns []string

// pass takes the names that one thing goes by.
func (patterns patterns) pass(names ...string) bool {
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

// withoutOwners is for mailing lists and notices that have a project and no owner.
func (patterns patterns) withoutOwners() (projects patterns) {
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

func (filter *filter) passes(item *item) bool {
	return filter.concerns(item) && filter.wantsKind(item)
}

// concerns applies all keys but events.
func (filter *filter) concerns(item *item) bool {
	projects := filter.Projects
	if item.Kind == kindPost || (item.Kind == kindNotice && item.Owner == "") {
		projects = projects.withoutOwners()
	}
	if item.Kind == kindNotice {
		return filter.Sources.pass(item.Source) && (item.Repository == "" || projects.pass(item.Owner+"/"+item.Project, item.Repository, item.Project))
	}
	return (!item.private || filter.Private == nil || *filter.Private) &&
		projects.pass(item.Repository, item.Project) &&
		filter.Authors.pass(item.Author, item.email) &&
		(!item.onBranch() || filter.Branches.pass(item.Branch)) &&
		filter.passesPaths(item.paths)
}

func (filter *filter) wantsKind(item *item) bool {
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
func (filter *filter) watchedEarlier(commit *item) bool {
	return len(filter.Branches) == 0 || slices.ContainsFunc(commit.earlier, func(branch string) bool { return filter.Branches.pass(branch) })
}

// passesPaths lets unknown paths through, since a line too many is better than a commit missed.
func (filter *filter) passesPaths(paths []string) bool {
	if paths == nil || len(filter.Paths) == 0 {
		return true
	}
	return slices.ContainsFunc(paths, func(path string) bool { return filter.Paths.pass(path) })
}
