// Package payload holds the payloads of the well-known channels, and renders
// them as text. A field that a source lacks is null in JSON and nil here.
package payload

import (
	"encoding/json"
	"errors"
	"strings"
)

// The well-known channels.
const (
	Commits     = "#commits"     // an array of [Commit], oldest first
	MailingList = "#mailinglist" // an array of [Post]
	Forge       = "#forge"       // a [ForgeEvent]: all else that a forge reports
	Notices     = "#notices"     // a [Notice]: what is neither a commit nor a post
	Commands    = "#commands"    // a [Command], from any chat protocol
	IRC         = "#irc"         // a [Command] from IRC, or a [Reply] to one
)

// Commit is one element of a payload on #commits.
type Commit struct {
	Project  string   `json:"project"`
	Owner    string   `json:"owner"`
	Fork     bool     `json:"fork"`
	Author   Author   `json:"author"`
	Branch   *string  `json:"branch"`
	Commit   Revision `json:"commit"`
	Message  string   `json:"message"`
	URL      *string  `json:"url"`
	ShortURL string   `json:"shorturl,omitempty"`
	// Paths are the files that it changed. Nil means that the source does not
	// say, or that there are more than [MaxPaths].
	Paths []string `json:"paths,omitzero"`
	// Truncated is on each commit of a push whose list the source cut short.
	Truncated *Truncation `json:"truncated,omitempty"`
	// Private is set if the repository is not public.
	Private bool `json:"private,omitempty"`
}

// Truncation describes a push that had more commits than its payload.
type Truncation struct {
	Total    *int    `json:"total"` // of the whole push, if the source says
	URL      *string `json:"url"`   // compares the branch before and after
	ShortURL string  `json:"shorturl,omitempty"`
}

// MaxPaths is the most paths that a [Commit] lists.
const MaxPaths = 1000

// Author is who wrote a commit.
type Author struct {
	Email *string `json:"email"`
	Name  string  `json:"name"`
}

// Line reads "[owner/project] branch hash author: subject link". It is nil for
// a commit with neither a hash nor a message.
func (commit Commit) Line() Line {
	if commit.Commit == "" && commit.Message == "" {
		return nil
	}
	line := heading(commit.Owner, commit.Project)
	if commit.Branch != nil {
		line = line.add(" ", RoleBranch, *commit.Branch)
	}
	line = line.add(" ", RoleHash, commit.Commit.Short())
	line = line.add(" ", RoleAuthor, commit.Author.Name)
	line = line.add(": ", RoleText, firstLine(commit.Message))
	return line.addLink(commit.ShortURL, commit.URL)
}

// DedupeKey is the element key under which every source announces this commit,
// so that a webhook and a poller announce it once between them.
func (commit Commit) DedupeKey() string {
	return strings.ToLower("commit:" + commit.Owner + "/" + commit.Project + ":" + string(commit.Commit))
}

// Revision identifies a commit: a hash, or the number that a source with a
// linear history sends in its place.
type Revision string

// UnmarshalJSON takes a string, a number or null.
func (revision *Revision) UnmarshalJSON(data []byte) error {
	if json.Unmarshal(data, (*string)(revision)) == nil {
		return nil
	}
	var number json.Number
	if json.Unmarshal(data, &number) != nil {
		return errors.New("a commit must be a string or a number")
	}
	*revision = Revision(number)
	return nil
}

// Short abbreviates a hash, and leaves a number whole.
func (revision Revision) Short() string {
	const length, shortestHash = 7, 12
	if len(revision) < shortestHash || strings.Trim(string(revision), "0123456789abcdefABCDEF") != "" {
		return string(revision)
	}
	return string(revision[:length])
}

// Optional turns a missing text into null.
func Optional(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}
