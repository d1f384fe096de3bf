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
	actor, title, number := "", "", ""
	if event.Actor != nil {
		actor = *event.Actor
	}
	if event.Title != nil {
		title = firstLine(*event.Title)
	}
	if event.Number != 0 {
		number = fmt.Sprintf("#%d", event.Number)
	}
	line, kind := heading(event.Owner, event.Project), strings.ReplaceAll(event.Kind, "_", " ")
	switch event.Kind {
	case KindBuild:
		line = line.add(" ", RoleText, "build "+event.Action).add(" on ", RoleBranch, event.Ref)
	case KindComment:
		line = line.add(" ", RoleAuthor, actor).add(" ", RoleText, "commented").add(" on ", RoleText, number)
	default:
		verb := cmp.Or(map[string]string{"forced": "force-pushed"}[event.Action], event.Action)
		line = line.add(" ", RoleAuthor, actor).add(" ", RoleText, verb).add(" ", RoleText, kind).add(" ", RoleText, number)
		if number == "" {
			line = line.add(" ", RoleBranch, event.Ref)
		}
	}
	if event.Commits == 1 {
		line = line.add(" with ", RoleText, "1 commit")
	} else if event.Commits > 1 {
		line = line.add(" with ", RoleText, fmt.Sprintf("%d commits", event.Commits))
	}
	return line.add(": ", RoleText, title).addLink(event.ShortURL, event.URL)
}
