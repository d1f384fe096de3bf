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
	MailingList = "#mailinglist" // an array of posts
	Forge       = "#forge"       // all else that a forge reports
	Commands    = "#commands"    // chat commands
	IRC         = "#irc"         // chat commands from IRC, and replies to them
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
}

// Author is who wrote a commit.
type Author struct {
	Email *string `json:"email"`
	Name  string  `json:"name"`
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
