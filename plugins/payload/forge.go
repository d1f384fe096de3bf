package payload

import (
	"cmp"
	"fmt"
	"strings"
)

// The kinds of a [ForgeEvent].
const (
	KindBranch      = "branch"
	KindTag         = "tag"
	KindPullRequest = "pull_request"
	KindIssue       = "issue"
	KindComment     = "comment"
	KindRelease     = "release"
	KindBuild       = "build"
	KindReview      = "review"
	KindDeployment  = "deployment"
	KindWiki        = "wiki"
)

// ForgeEvent is a payload on #forge. It has the same shape for every forge.
type ForgeEvent struct {
	Kind string `json:"kind"`
	// Action is a word in the past tense, such as "created", "forced" or "merged".
	Action   string  `json:"action"`
	Owner    string  `json:"owner"`
	Project  string  `json:"project"`
	Actor    *string `json:"actor"`
	Title    *string `json:"title"`
	URL      *string `json:"url"`
	ShortURL string  `json:"shorturl,omitempty"`
	// Ref names a branch or tag, a release's tag, or the branch that was built or is to be merged into.
	Ref string `json:"ref,omitempty"`
	// Number is that of a pull request or issue, or of the one that a comment is on.
	Number int `json:"number,omitempty"`
	// Commits counts those that an updated branch gained and that were announced before.
	Commits int `json:"commits,omitempty"`
	// Arrived lists them, oldest first. It is a pointer so that events stay comparable.
	Arrived *[]Arrival `json:"arrived,omitempty"`
	// Commit is the new tip of a branch with arrivals, the tip that a merge made, or what a comment is on.
	Commit Revision `json:"commit,omitempty"`
	// From is the branch that a merged pull request came from, unless that is in a fork.
	From string `json:"from,omitempty"`
	// Environment is where a deployment went.
	Environment string `json:"environment,omitempty"`
	// Draft is set for a pull request that is not ready for review.
	Draft bool `json:"draft,omitempty"`
	// Private is set if the repository is not public.
	Private bool `json:"private,omitempty"`
}

// DedupeKey is the key under which every source announces that a branch or tag
// went from one commit to another. Each is a full hash, or empty for none.
func (event ForgeEvent) DedupeKey(before, after string) string {
	// A poller that saw several pushes as one knows another start than the webhook did.
	tip := cmp.Or(after, before)
	return strings.ToLower(event.Kind+":"+event.Owner+"/"+event.Project) + ":" + event.Ref + ":" + event.Action + ":" + strings.ToLower(tip)
}

// Line reads like "[owner/project] Ada merged pull request #7: title link". It
// is nil for an event without a kind.
func (event ForgeEvent) Line() Line {
	if event.Kind == "" {
		return nil
	}
	title := ""
	if event.Title != nil && (event.Kind != KindRelease || tidy(*event.Title) != event.Ref) {
		title = firstLine(*event.Title)
	}
	line := event.deed(heading(event.Owner, event.Project))
	if event.Commits == 1 {
		line = line.add(" with ", RoleText, "1 commit")
	} else if event.Commits > 1 {
		line = line.add(" with ", RoleText, fmt.Sprintf("%d commits", event.Commits))
	}
	return line.add(": ", RoleText, title).addLink(event.ShortURL, event.URL)
}

// verbs are for the actions that do not read as one.
var verbs = map[string]string{"forced": "force-pushed", "changes_requested": "requested changes to"}

// deed adds who did what to what.
func (event ForgeEvent) deed(line Line) Line {
	actor, number := "", ""
	if event.Actor != nil {
		actor = *event.Actor
	}
	if event.Number != 0 {
		number = fmt.Sprintf("#%d", event.Number)
	}
	noun := cmp.Or(map[string]string{KindReview: "pull request", KindWiki: "wiki page"}[event.Kind], strings.ReplaceAll(event.Kind, "_", " "))
	if event.Draft {
		noun = "draft " + noun
	}
	switch event.Kind {
	case KindBuild:
		return line.add(" ", RoleText, "build "+event.Action).add(" on ", RoleBranch, event.Ref)
	case KindDeployment:
		line = line.add(" ", RoleText, "deployment").add(" of ", RoleBranch, Revision(event.Ref).Short())
		return line.add(" to ", RoleText, event.Environment).add(" ", RoleText, event.Action)
	}
	line = line.add(" ", RoleAuthor, actor)
	switch {
	case event.Kind == KindComment && number == "":
		return line.add(" ", RoleText, "commented").add(" on commit ", RoleHash, event.Commit.Short())
	case event.Kind == KindComment:
		return line.add(" ", RoleText, "commented").add(" on ", RoleText, number)
	case event.Action == "ready":
		return line.add(" ", RoleText, "marked").add(" ", RoleText, noun).add(" ", RoleText, number).add(" ", RoleText, "as ready")
	}
	line = line.add(" ", RoleText, cmp.Or(verbs[event.Action], event.Action)).add(" ", RoleText, noun)
	if number == "" {
		return line.add(" ", RoleBranch, event.Ref)
	}
	return line.add(" ", RoleText, number)
}
