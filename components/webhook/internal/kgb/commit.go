package kgb

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// commit is the parameter of commit_v4. The client also tells of tags and
// branches in it, as made-up commits that only their wording gives away.
type commit struct {
	Prefix  string           `json:"rev_prefix"` // "r" for Subversion
	ID      payload.Revision `json:"commit_id"`  // seven digits of a hash, a number, or none for CVS
	Log     string           `json:"commit_log"`
	Author  string           `json:"author"`
	Branch  string           `json:"branch"`
	Module  string           `json:"module"`
	Changes []string         `json:"changes"`
	Extra   struct {
		Link string `json:"web_link"`
	} `json:"extra"`
}

// unknownDeleter is the author that the client gives to every deletion of a git ref.
const unknownDeleter = "TODO: deletor"

var (
	changeMark   = regexp.MustCompile(`^\(([MADR]?)\+?\)`)
	taggedCommit = regexp.MustCompile(`( \(|^|\n)tagged commit: [[:xdigit:]]+\)?$`)
	// subversionTag is a folder in the usual layouts: tags/NAME and PROJECT/tags/NAME.
	subversionTag = regexp.MustCompile(`^(?:([^/]+)/)?tags/([^/]+)$`)
)

func readCommit(repository string, parameter json.RawMessage) (forge.Report, error) {
	var commit commit
	if err := (forge.Delivery{Body: parameter}).Decode(&commit); err != nil {
		return forge.Report{}, fmt.Errorf("commit_v4: %w", err)
	}
	if commit.ID == "" && commit.Log == "" {
		return forge.Report{}, errors.New("commit_v4 has neither commit_id nor commit_log")
	}
	push := forge.Push{
		Origin: originOf(repository, commit.Module), Kind: payload.KindBranch, Name: commit.Branch,
		After: commit.Prefix + string(commit.ID), URL: commit.Extra.Link,
	}
	if commit.Author != unknownDeleter {
		push.Actor = commit.Author
	}
	if name, deleted := commit.tag(); name != "" {
		push.Kind, push.Name, push.Created = payload.KindTag, name, true
		if deleted {
			push.Deleted, push.Before, push.After = true, push.After, ""
		}
		tag := push.RefChange("push")
		tag.Title = payload.Optional(commit.tagMessage(name))
		return forge.Announce("tag", tag), nil
	}

	bare := commit.Prefix == "" && commit.Branch != "" && len(commit.Changes) == 0
	switch {
	case commit.Author == unknownDeleter && commit.Log == "branch deleted":
		push.Deleted, push.Before, push.After = true, push.After, ""
	case bare && commit.Author == "" && (commit.Log == "branch created" || strings.HasPrefix(commit.Log, "Branch '")):
		push.Created = true
	case bare && commit.Log == "fast forward":
		push.Unlisted, push.CompareURL = true, push.URL
	default:
		push.Commits = []payload.Commit{{
			Commit: payload.Revision(push.After), Author: payload.Author{Name: commit.Author}, Message: commit.Log,
			URL: payload.Optional(push.URL), Paths: commit.paths(),
		}}
	}
	return forge.Report{Pushes: []forge.Push{push}, Ignored: "commit_v4 call"}, nil
}

// tag returns the name of the tag that the commit makes or deletes, if that is all it does.
func (commit commit) tag() (name string, deleted bool) {
	if len(commit.Changes) != 1 {
		return "", false
	}
	action, path := splitChange(commit.Changes[0])
	onTags := commit.Branch == "tags" || commit.Branch == "signed tags"
	switch {
	case action != "A" && action != "D":
	case commit.Prefix == "":
		if onTags && (action == "A" || commit.Log == "tag deleted") {
			name = path
		}
	case onTags: // the client has cut the branch and the module off the path
		if !strings.Contains(path, "/") {
			name = path
		}
	case commit.Branch == "":
		if match := subversionTag.FindStringSubmatch(path); match != nil && match[1] != "trunk" && match[1] != "branches" {
			name = match[2]
		}
	}
	return name, action == "D"
}

// tagMessage is what a person wrote, without what the client adds.
func (commit commit) tagMessage(name string) string {
	if commit.Log == "tag '"+name+"' created" || commit.Author == unknownDeleter {
		return ""
	}
	subject, _, _ := strings.Cut(strings.TrimSpace(taggedCommit.ReplaceAllString(commit.Log, "")), "\n")
	return subject
}

func (commit commit) paths() []string {
	var changes forge.Changes
	for _, change := range commit.Changes {
		_, paths := splitChange(change)
		// They are as git prints them: both names of a renamed file, and in quotes unless they are plain ASCII.
		for path := range strings.SplitSeq(paths, "\t") {
			if unquoted, err := strconv.Unquote(path); err == nil && path[0] == '"' {
				path = unquoted
			}
			if path != "" {
				changes.Modified = append(changes.Modified, path)
			}
		}
	}
	return changes.Paths()
}

// splitChange reads "(A)path". A plain modification has no mark.
func splitChange(change string) (action, path string) {
	if mark := changeMark.FindStringSubmatch(change); mark != nil {
		return mark[1], change[len(mark[0]):]
	}
	return "M", change
}
