package forge

import (
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/fbihub/fbihub/plugins/payload"
)

// Report is what a delivery has to announce.
type Report struct {
	// DeliveryID is the same on a redelivery. It is empty if the forge sent none.
	DeliveryID string
	Pushes     []Push
	Happenings []*Happening
	Notices    []payload.Notice // without their source
	// Confidential is set if only some members of the project may know of it.
	Confidential bool
	// Vague is set for a forge that calls a moved tag a new one.
	Vague bool
	// Ignored names what the delivery was, in case it announces nothing.
	Ignored string
}

// Happening is an event for #forge, with what tells it from others.
type Happening struct {
	payload.ForgeEvent
	// Key is the same in every report of it, from any source. Empty means that there is no such key.
	Key string
	// Sighting is set if the key does not suffice to match its reports.
	Sighting *Sighting
	// Tip is where a branch or tag now points, if the report says.
	Tip string
	// Doubtful is set if the forge reports something else in the same words,
	// so that only its earlier reports can tell the two apart.
	Doubtful bool
	// Old is set for a release that is dated long ago.
	Old bool
}

// Sighting is one of several reports that a forge may send of one happening.
type Sighting struct {
	Subject string // the ref, or the commit that was built
	Group   string // tells the builds of a commit apart, where this report can
	Route   string // the forge's name for the event
	Version string // differs between two happenings on one route, if it is not empty
}

// The actions of a [payload.ForgeEvent].
const (
	Created   = "created"
	Deleted   = "deleted"
	Forced    = "forced"
	Updated   = "updated"
	Opened    = "opened"
	Closed    = "closed"
	Reopened  = "reopened"
	Merged    = "merged"
	Published = "published"
	Succeeded = "succeeded"
	Failed    = "failed"
	Cancelled = "cancelled"
	Ready     = "ready"
	Approved  = "approved"

	ChangesRequested = "changes_requested"
)

// Origin says where something happened, and who did it.
type Origin struct {
	Owner, Project, Actor string
	Private               bool
}

// Happening starts an event.
func (origin Origin) Happening(kind, action, title, link string) *Happening {
	return &Happening{ForgeEvent: payload.ForgeEvent{
		Kind: kind, Action: action, Owner: origin.Owner, Project: origin.Project, Private: origin.Private,
		Actor: payload.Optional(origin.Actor), Title: payload.Optional(title), URL: payload.Optional(link),
	}}
}

// Identify sets the key, given an id that is unique in the project. An empty id sets none.
func (happening *Happening) Identify(id string) {
	if id != "" {
		happening.Key = strings.Join([]string{happening.Kind, happening.Owner, happening.Project, happening.Action, id}, ":")
	}
}

// Landed gives a merged pull request what ties it to its push, and to the deletion of its branch.
func (happening *Happening) Landed(tip payload.Revision, branch string, inFork bool) {
	if happening.Commit, happening.Draft = tip, false; !inFork {
		happening.From = branch
	}
}

// Ignore reports an event of no interest.
func Ignore(event string) Report {
	return Report{Ignored: fmt.Sprintf("%.64s event", event)}
}

// Announce reports happenings, but for one that is nil or has no action, which marks noise.
func Announce(event string, happenings ...*Happening) Report {
	report := Ignore(event)
	for _, happening := range happenings {
		if happening != nil && happening.Action != "" {
			report.Happenings = append(report.Happenings, happening)
		}
	}
	return report
}

// Deployment starts the event of a deployment, which has no action unless it succeeded or failed.
func (origin Origin) Deployment(state, environment, ref, link string) *Happening {
	happening := origin.Happening(payload.KindDeployment, Outcome(state), "", link)
	if happening.Environment, happening.Ref = environment, ref; happening.Action == Cancelled {
		happening.Action = ""
	}
	return happening
}

// draftTitle is how Gitea, Forgejo and GitLab mark a draft.
var draftTitle = regexp.MustCompile(`(?i)^\s*((wip|draft):|\[(wip|draft)\]|\(draft\))`)

// IsDraftTitle reports whether a pull request's title marks it as a draft.
func IsDraftTitle(title string) bool { return draftTitle.MatchString(title) }

// Outcome turns any forge's word for a finished build into an action, and all else into "".
func Outcome(state string) string {
	switch strings.ToLower(state) {
	case "success", "successful":
		return Succeeded
	case "failure", "failed", "error", "timed_out", "startup_failure":
		return Failed
	case "cancelled", "canceled", "stopped":
		return Cancelled
	}
	return ""
}

// Link puts a path below a repository's page. It is empty if the page is unknown.
func Link(page, path string) string {
	if page == "" {
		return ""
	}
	return strings.TrimSuffix(page, "/") + (&url.URL{Path: path}).EscapedPath()
}
