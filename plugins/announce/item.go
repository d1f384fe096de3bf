package announce

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/fbihub/fbihub/plugins/payload"
)

// The kinds of an item, besides those of a forge's events.
const (
	kindCommit = "commit"
	kindPost   = "post"
	kindNotice = "notice"
)

// sources are the channels of the hub that are announced.
var sources = []string{payload.Commits, payload.MailingList, payload.Forge, payload.Notices}

// kinds are all that filters and templates can name.
var kinds = []string{
	kindCommit, kindPost, kindNotice, payload.KindBranch, payload.KindTag, payload.KindPullRequest,
	payload.KindIssue, payload.KindComment, payload.KindRelease, payload.KindBuild,
	payload.KindReview, payload.KindDeployment, payload.KindWiki,
}

// item is a commit, a post, a forge's event or a notice.
type item struct {
	fields
	id      string // the same in every process
	email   string
	paths   []string
	line    payload.Line
	cut     *payload.Truncation
	private bool
	// revision is a commit's whole hash, or the tip that a forge's event names.
	revision payload.Revision
	from     string   // the branch that a merged pull request came from
	arrived  []*item  // the commits that a branch gained from others
	earlier  []string // the branches that had such a commit first

	to        []string // the only destinations of a notice
	body      []*item  // its first lines
	length    int      // in lines
	formatted string   // one of them, as its sender laid it out
}

// fields are what templates see, so their names are public. No text in them holds a control character.
type fields struct {
	Kind, Action               string
	Owner, Project, Repository string
	Branch, Hash, List         string
	Author, Subject, Link      string
	Environment, Source        string
	Number, Commits            int
	Draft                      bool
}

var readers = map[string]func([]byte) (item, error){
	payload.Commits: commitItem, payload.MailingList: postItem, payload.Forge: forgeItem, payload.Notices: noticeItem,
}

// itemsOf reads a payload. An error tells of what was skipped; the items still hold.
func itemsOf(source string, data []byte) (items []*item, skipped error) {
	elements := []json.RawMessage{data}
	if source == payload.Commits || source == payload.MailingList {
		if elements = nil; json.Unmarshal(data, &elements) != nil {
			return nil, errors.New("the payload is not an array")
		}
	}
	read := readers[source]
	for index, element := range elements {
		switch item, err := read(element); {
		case err != nil:
			skipped = fmt.Errorf("element %d: %w", index, err)
		case item.line == nil:
			skipped = fmt.Errorf("element %d has nothing to say", index)
		default:
			items = append(items, item.tidied())
		}
	}
	return items, skipped
}

func commitItem(data []byte) (item, error) {
	var commit payload.Commit
	err := json.Unmarshal(data, &commit)
	return itemOfCommit(commit), err
}

func itemOfCommit(commit payload.Commit) item {
	return item{line: commit.Line(), private: commit.Private, revision: commit.Commit, email: orEmpty(commit.Author.Email), paths: commit.Paths, cut: commit.Truncated, fields: fields{
		Kind: kindCommit, Owner: commit.Owner, Project: commit.Project, Branch: orEmpty(commit.Branch), Hash: commit.Commit.Short(),
		Author: commit.Author.Name, Subject: commit.Message, Link: cmp.Or(commit.ShortURL, orEmpty(commit.URL)),
	}}
}

func postItem(data []byte) (item, error) {
	var post payload.Post
	err := json.Unmarshal(data, &post)
	return item{line: post.Line(), fields: fields{
		Kind: kindPost, Project: cmp.Or(post.Project, post.List), List: post.List,
		Author: post.Author, Subject: post.Subject, Link: cmp.Or(post.ShortURL, orEmpty(post.URL)),
	}}, err
}

func forgeItem(data []byte) (item, error) {
	var event payload.ForgeEvent
	err := json.Unmarshal(data, &event)
	forged := item{line: event.Line(), private: event.Private, revision: event.Commit, from: event.From, fields: fields{
		Kind: event.Kind, Action: event.Action, Owner: event.Owner, Project: event.Project, Branch: event.Ref,
		Author: orEmpty(event.Actor), Subject: orEmpty(event.Title), Link: cmp.Or(event.ShortURL, orEmpty(event.URL)),
		Number: event.Number, Commits: event.Commits, Hash: event.Commit.Short(), Environment: event.Environment, Draft: event.Draft,
	}}
	if event.Arrived != nil {
		for _, arrival := range *event.Arrived {
			if commit := itemOfCommit(arrival.Commit); commit.line != nil {
				commit.earlier, commit.private = arrival.Earlier, commit.private || event.Private
				forged.arrived = append(forged.arrived, commit.tidied())
			}
		}
	}
	return forged, err
}

func (item item) tidied() *item {
	item.Subject, _, _ = strings.Cut(strings.TrimSpace(item.Subject), "\n")
	item.Repository = strings.Trim(item.Owner+"/"+item.Project, "/")
	for _, text := range append(item.texts(), &item.Link) {
		*text = strings.TrimSpace(payload.Line{{Text: *text}}.String())
	}
	return &item
}

// texts lists the fields that may be cut, which the link may not.
func (fields *fields) texts() []*string {
	return []*string{
		&fields.Kind, &fields.Action, &fields.Owner, &fields.Project, &fields.Repository,
		&fields.Branch, &fields.Hash, &fields.List, &fields.Author, &fields.Subject, &fields.Environment, &fields.Source,
	}
}

// is reports whether the item is a forge's event of a kind and an action.
func (item *item) is(kind, action string) bool { return item.Kind == kind && item.Action == action }

func orEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}
