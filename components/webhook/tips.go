package webhook

import (
	"slices"
	"strings"
	"time"
)

const (
	mostBranches = 128
	mostEnds     = 16 // of each kind, on one branch
)

// tips is where a repository's branches were last seen. Its JSON is a stored format, under "tips/DIGEST".
type tips struct {
	Format     int      `json:"format"`
	Repository string   `json:"repository"`
	Branches   []branch `json:"branches"` // the one pushed to last comes last
}

// branch joins pushes end to end, in whatever order they come, and keeps the loose ends.
type branch struct {
	Name  string   `json:"name"`
	Heads []string `json:"heads,omitempty"` // where a push ended and none began, the latest last
	Gaps  []gap    `json:"gaps,omitempty"`
}

// gap ends where a push began and none ended.
type gap struct {
	From  string    `json:"from,omitempty"`
	To    string    `json:"to"`
	Page  string    `json:"page,omitempty"` // a link of the push that showed it
	Since time.Time `json:"since,omitzero"` // zero once it was judged, or if nothing earlier is known
}

// step is a push, as far as tips need it.
type step struct {
	repository, branch, before, after, page string

	repeated bool // it was announced before: a redelivery, or a poller came first
	time     time.Time
}

func (tips *tips) follow(step step) {
	current := branch{Name: step.branch}
	if index := slices.IndexFunc(tips.Branches, func(other branch) bool { return other.Name == step.branch }); index >= 0 {
		current = tips.Branches[index]
		tips.Branches = slices.Delete(tips.Branches, index, index+1)
	}
	current.follow(step)
	current.Heads, current.Gaps = last(current.Heads, mostEnds), last(current.Gaps, mostEnds)
	tips.Repository, tips.Branches = step.repository, last(append(tips.Branches, current), mostBranches)
}

func (branch *branch) follow(step step) {
	head := len(branch.Heads) - 1
	for head >= 0 && branch.Heads[head] != step.before {
		head--
	}
	joined := head >= 0 || isNoCommit(step.before)
	if head >= 0 {
		branch.Heads = slices.Delete(branch.Heads, head, head+1)
	}
	onTip := head >= 0 && head == len(branch.Heads)
	late := slices.IndexFunc(branch.Gaps, func(gap gap) bool { return gap.To == step.after })
	switch {
	case late >= 0 && onTip && late < len(branch.Gaps)-1: // the latest pushes belong inside an earlier gap
		branch.Gaps[len(branch.Gaps)-1].From = branch.Gaps[late].From
		branch.Gaps = slices.Delete(branch.Gaps, late, late+1)
		return
	case late >= 0 && !onTip: // from the tip, it would set the branch back
		if branch.Gaps[late].To = step.before; joined {
			branch.Gaps = slices.Delete(branch.Gaps, late, late+1)
		}
		return
	case joined:
		if early := slices.IndexFunc(branch.Gaps, func(gap gap) bool { return gap.From == step.before }); head >= 0 && !onTip && early >= 0 {
			branch.Gaps[early].From = step.after
			branch.Heads = slices.Insert(branch.Heads, head, step.after)
			return
		}
	case slices.Contains(branch.Heads, step.after):
		return
	case len(branch.Heads) == 0:
		branch.Gaps = append(branch.Gaps, gap{To: step.before})
	case step.repeated:
		branch.Heads = slices.Insert(branch.Heads, len(branch.Heads)-1, step.after)
		return
	default:
		branch.Gaps = append(branch.Gaps, gap{From: branch.Heads[len(branch.Heads)-1], To: step.before, Page: step.page, Since: step.time})
	}
	branch.Heads = append(branch.Heads, step.after)
}

// link is the forge's page that compares the gap's ends, or else the link that the push had.
func (gap gap) link() string {
	const compare = "/compare/"
	index := strings.LastIndex(gap.Page, compare)
	switch {
	case index < 0 || isNoCommit(gap.From):
		return gap.Page
	case strings.Contains(gap.Page[index:], "..") && !strings.Contains(gap.Page[index:], "..."): // Bitbucket Cloud
		return gap.Page[:index] + compare + gap.To + ".." + gap.From
	}
	return gap.Page[:index] + compare + gap.From + "..." + gap.To
}

func isNoCommit(hash string) bool { return strings.Trim(hash, "0") == "" }

func last[Entry any](entries []Entry, count int) []Entry { return entries[max(0, len(entries)-count):] }
