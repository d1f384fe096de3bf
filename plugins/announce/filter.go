package announce

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// filter says what a channel wants to hear. A list applies only to items that have its field. Its JSON is a stored format.
type filter struct {
	Projects patterns `setting:"projects" json:"projects,omitempty"` // "owner/project", or the project alone
	Branches patterns `setting:"branches" json:"branches,omitempty"`
	Paths    patterns `setting:"paths" json:"paths,omitempty"`
	Events   patterns `setting:"events" json:"events,omitempty"` // "kind" or "kind.action"
	Authors  patterns `setting:"authors" json:"authors,omitempty"`
	Sources  patterns `setting:"sources" json:"sources,omitempty"` // of notices
	Private  *bool    `setting:"private" json:"private,omitempty"` // false shuts out private repositories
}

// patterns are for [plugins.Match]. One that starts with ! shuts out what it
// matches. Without any of the other sort, all else passes.
type patterns []string

// objection is the key of a filter that shuts an item out, with the patterns that do. The zero value is none.
type objection struct {
	key      string
	patterns patterns
}

// against takes the names that one thing goes by. It returns the pattern that shuts it out, or all of them if none lets it in.
func (patterns patterns) against(names ...string) patterns {
	wanted, choosy := false, false
	for index, pattern := range patterns {
		pattern, shutsOut := strings.CutPrefix(pattern, "!")
		matches := slices.ContainsFunc(names, func(name string) bool { return plugins.Match(pattern, name) })
		if shutsOut && matches {
			return patterns[index : index+1]
		}
		wanted, choosy = wanted || matches, choosy || !shutsOut
	}
	if wanted || !choosy {
		return nil
	}
	return patterns
}

func (patterns patterns) pass(names ...string) bool { return patterns.against(names...) == nil }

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

func (filter *filter) passes(item *item) bool { return filter.objection(item).key == "" }

func (filter *filter) objection(item *item) objection {
	if objection := filter.objectionToSubject(item); objection.key != "" {
		return objection
	}
	return filter.objectionToKind(item)
}

// objectionToSubject applies all keys but events.
func (filter *filter) objectionToSubject(item *item) objection {
	if item.private && filter.Private != nil && !*filter.Private {
		return objection{key: "private"}
	}
	if against := filter.againstProject(item); against != nil {
		return objection{"projects", against}
	}
	if item.Kind == kindNotice {
		if against := filter.Sources.against(item.Source); against != nil {
			return objection{"sources", against}
		}
		return objection{}
	}
	if against := filter.Authors.against(item.Author, item.email); against != nil {
		return objection{"authors", against}
	}
	if against := filter.Branches.against(item.Branch); against != nil && item.onBranch() {
		return objection{"branches", against}
	}
	if against := filter.againstPaths(item.paths); against != nil {
		return objection{"paths", against}
	}
	return objection{}
}

func (filter *filter) againstProject(item *item) patterns {
	switch {
	case item.Kind == kindNotice && item.Repository == "":
		return nil
	case item.Kind == kindPost || (item.Kind == kindNotice && item.Owner == ""):
		if filter.Projects.withoutOwners().pass(item.Repository, item.Project) {
			return nil
		}
		return filter.Projects
	case item.Kind == kindNotice:
		return filter.Projects.against(item.Owner+"/"+item.Project, item.Repository, item.Project)
	}
	return filter.Projects.against(item.Repository, item.Project)
}

func (filter *filter) objectionToKind(item *item) objection {
	if against := filter.Events.against(item.Kind, item.Kind+"."+item.Action); against != nil {
		return objection{"events", against}
	}
	names := func(pattern string) bool {
		kind, _, _ := strings.Cut(pattern, ".")
		return kind != "*" && plugins.Match(kind, item.Kind)
	}
	if item.isOnRequest() && !slices.ContainsFunc(filter.Events, names) {
		return objection{"events", filter.Events}
	}
	return objection{}
}

func (item *item) isOnRequest() bool {
	return item.Kind == payload.KindDeployment || item.Kind == payload.KindWiki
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

// againstPaths lets unknown paths through, since a line too many is better than a commit missed.
func (filter *filter) againstPaths(paths []string) patterns {
	if paths == nil || len(filter.Paths) == 0 || slices.ContainsFunc(paths, func(path string) bool { return filter.Paths.pass(path) }) {
		return nil
	}
	if len(paths) == 1 {
		return filter.Paths.against(paths[0])
	}
	return filter.Paths
}
