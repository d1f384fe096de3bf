package forge

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins/payload"
)

// Push is the change of one branch or tag.
type Push struct {
	Origin
	Fork          bool
	Kind, Name    string // the kind is empty for a ref that is neither branch nor tag
	Before, After string // hashes; all zeros stand for none

	Created, Deleted, Forced bool // as far as the forge says so outright

	Commits []payload.Commit // without repository and branch
	// Marked is set if the forge marks commits that were pushed before. Repeated holds those.
	Marked   bool
	Repeated map[payload.Revision]bool
	Unlisted bool // the forge sent no list
	Cut      bool // the list is not whole
	Total    int  // of the whole list; 0 if unknown

	URL, CompareURL string
}

// SplitRef returns the kind and the short name of a ref.
func SplitRef(ref string) (kind, name string) {
	if name, ok := strings.CutPrefix(ref, "refs/tags/"); ok {
		return payload.KindTag, name
	}
	if name, ok := strings.CutPrefix(ref, "refs/heads/"); ok || !strings.HasPrefix(ref, "refs/") {
		return payload.KindBranch, name
	}
	return "", ref
}

// Action says what became of the ref.
func (push Push) Action() string {
	switch {
	case push.Deleted, isZero(push.After):
		return Deleted
	case push.Created, isZero(push.Before):
		return Created
	case push.Forced, push.Kind == payload.KindTag && push.Before != push.After:
		return Forced
	}
	return Updated
}

// Rewound reports whether a ref moved without gaining commits, which takes
// force. It is all that can be known where a forge has no flag for that.
func (push Push) Rewound() bool {
	return push.Before != "" && push.Before != push.After && len(push.Commits)+push.Total == 0
}

// Announced returns the payload for #commits, oldest first.
func (push Push) Announced() []payload.Commit {
	return slices.DeleteFunc(push.Listed(), func(commit payload.Commit) bool { return push.Repeated[commit.Commit] })
}

// Listed returns the commits that the branch gained, oldest first.
func (push Push) Listed() []payload.Commit {
	if push.Kind != payload.KindBranch || push.Action() == Deleted {
		return nil
	}
	commits := slices.Clone(push.Commits)
	if len(commits) > 0 && push.After != "" && string(commits[0].Commit) == push.After {
		slices.Reverse(commits)
	}
	var truncation *payload.Truncation
	if push.Cut {
		truncation = &payload.Truncation{URL: payload.Optional(push.CompareURL)}
		if push.Total > 0 {
			truncation.Total = &push.Total
		}
	}
	for index := range commits {
		commit := &commits[index]
		commit.Owner, commit.Project, commit.Fork, commit.Private = push.Owner, push.Project, push.Fork, push.Private
		commit.Branch, commit.Truncated = payload.Optional(push.Name), truncation
	}
	return commits
}

// RefChange returns the event for #forge, as seen on a route.
func (push Push) RefChange(route string) *Happening {
	action, link, tip := push.Action(), push.CompareURL, push.After
	switch action {
	case Created:
		link = push.URL
	case Deleted:
		link, tip = "", push.Before
	}
	happening := push.Happening(push.Kind, action, "", link)
	happening.Ref, happening.Tip = push.Name, push.After
	happening.Sighting = &Sighting{Subject: push.Name, Route: route, Version: push.Before + push.After}
	if tip != "" {
		happening.Key = happening.DedupeKey(hashOrNone(push.Before), hashOrNone(push.After))
	}
	return happening
}

func isZero(hash string) bool { return hash != "" && strings.Trim(hash, "0") == "" }

func hashOrNone(hash string) string {
	if isZero(hash) {
		return ""
	}
	return hash
}
