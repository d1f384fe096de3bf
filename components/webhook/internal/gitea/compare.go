package gitea

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

const (
	readRepository = "the scope read:repository"
	readIssue      = "the scope read:issue"
	// settleTime lets the feed, which is written a moment after the deed, name who did it.
	settleTime = 2 * time.Second
	// clockGrain is how far two readings of a clock that counts seconds can be apart.
	clockGrain = 2 * time.Second
)

// Seen is a repository as it was at the last comparison. Its JSON is a stored format.
type Seen struct {
	Feed     int64     `json:"feed"` // the newest entry
	FeedTime time.Time `json:"feed_time"`

	Tips      map[string]string `json:"tips,omitempty"`     // by full name
	AllTips   bool              `json:"all_tips,omitempty"` // not before the first listing, nor with too many refs
	Updated   string            `json:"updated"`            // the repository's updated_at when they were listed
	Postponed bool              `json:"postponed,omitempty"`

	Topics     map[int]topicState `json:"topics,omitempty"`
	TopicsTime time.Time          `json:"topics_time"` // zero before the first comparison

	Releases     map[int64]release `json:"releases,omitempty"`
	ReleaseCount int               `json:"release_count,omitempty"`
}

// Finding is something that happened, whether or not a webhook told of it.
type Finding struct {
	ID string // the same whenever it is found again
	Deed
	// Reports asks for what the webhooks would have said. It is called only for what was missed.
	Reports func(ctx context.Context) ([]forge.Report, error)
}

// Teller knows which findings the webhooks have brought, and announces the others.
type Teller interface {
	Heard(ctx context.Context, findings []Finding) (all bool, err error)
	Tell(ctx context.Context, findings []Finding) (missed bool, err error)
}

// Comparison finds what happened in one repository. The activity feed gives most of it, in order and with
// its authors. Lists give the rest: what the feed never shows, and the deeds of users who hide their activity.
type Comparison struct {
	API            *forgeapi.Client
	Owner, Project string
	Teller         Teller
	Seen           *Seen     // is brought up to date, and is of no use after an error
	Version        uint64    // of Seen
	Since          time.Time // how far back a first comparison goes
	Thorough       bool      // puts nothing off to save a request

	// Run sets these for the lists that it compared.
	RefsCompared, TopicsCompared bool

	first      bool
	repository repository
	now        time.Time         // on the forge's clock
	created    map[string]bool   // branches whose next push is their first
	heardTips  map[string]string // where branches were before their first missed push
	releases   map[int64]release // nil until they are listed
}

type repository struct {
	document json.RawMessage
	URL      string `json:"html_url"`
	Empty    bool   `json:"empty"`
	Updated  string `json:"updated_at"`
	Releases int    `json:"release_counter"`
}

// Run compares.
func (comparison *Comparison) Run(ctx context.Context) error {
	seen := comparison.Seen
	comparison.first = seen.TopicsTime.IsZero()
	comparison.created, comparison.heardTips = map[string]bool{}, map[string]string{}
	seen.Tips, seen.Topics, seen.Releases = orEmpty(seen.Tips), orEmpty(seen.Topics), orEmpty(seen.Releases)
	replayed, missed, err := comparison.replay(ctx)
	if err != nil {
		return err
	}
	// While webhooks bring all that the feed shows, the refs wait for a quiet round, and there take the topics' request.
	thrifty := !comparison.Thorough && !comparison.first && !missed
	moved := comparison.repository.Updated != seen.Updated
	comparison.RefsCompared = comparison.first || missed || (moved && (!thrifty || len(replayed) == 0))
	comparison.TopicsCompared = !thrifty || !comparison.RefsCompared || !seen.Postponed
	seen.Postponed = moved && !comparison.RefsCompared

	found, err := comparison.differences(ctx)
	if err != nil {
		return err
	}
	whole, err := comparison.tellDifferences(ctx, &found)
	if !whole {
		comparison.RefsCompared, comparison.TopicsCompared = false, false
		return err
	}
	for _, finish := range found.finish {
		finish()
	}
	return nil
}

// differences are between the lists and what was seen.
type differences struct {
	findings []Finding
	note     map[string]func() // by subject; makes it seen
	finish   []func()          // make the lists seen
}

func (comparison *Comparison) differences(ctx context.Context) (found differences, err error) {
	found.note = map[string]func(){}
	if comparison.RefsCompared {
		err = comparison.compareRefs(ctx, &found)
	}
	if err == nil && comparison.TopicsCompared {
		err = comparison.compareTopics(ctx, &found)
	}
	if err == nil && (comparison.releases != nil || comparison.repository.Releases != comparison.Seen.ReleaseCount) {
		err = comparison.compareReleases(ctx, &found)
	}
	if comparison.first {
		found.findings = nil
	}
	for index := range found.findings {
		finding := &found.findings[index]
		finding.ID = fmt.Sprint("list:", comparison.Version, ":", finding.Subject, ":", finding.Outcome)
	}
	return found, err
}

// tellDifferences leaves those to the next comparison of which the feed has had more to say meanwhile.
func (comparison *Comparison) tellDifferences(ctx context.Context, found *differences) (whole bool, err error) {
	heard, err := comparison.Teller.Heard(ctx, found.findings)
	if err != nil {
		return false, err
	}
	whole = true
	if !heard {
		select {
		case <-ctx.Done():
			return false, ctx.Err()
		case <-time.After(settleTime):
		}
		later, _, err := comparison.replay(ctx)
		if err != nil {
			return false, err
		}
		for _, finding := range later {
			delete(found.note, finding.Subject)
		}
		whole = len(later) == 0
		found.findings = slices.DeleteFunc(found.findings, func(finding Finding) bool { return found.note[finding.Subject] == nil })
	}
	if _, err := comparison.Teller.Tell(ctx, found.findings); err != nil {
		return false, err
	}
	for _, note := range found.note {
		note()
	}
	return whole, nil
}

func (comparison *Comparison) request(path, right string) forgeapi.Request {
	return forgeapi.Request{Path: forgeapi.Path("repos", comparison.Owner, comparison.Project) + path, Right: right}
}

type object = map[string]any

// read makes the report of a webhook with these fields, so that both give the same lines.
func (comparison *Comparison) read(event, actor string, fields object) (forge.Report, error) {
	fields["repository"], fields["sender"] = comparison.repository.document, user{actor}
	body, err := json.Marshal(fields)
	if err != nil {
		return forge.Report{}, err
	}
	return Forge{}.Parse(forge.Delivery{Header: http.Header{giteaHeaders.Event: {event}}, Body: body})
}

type user struct {
	Login string `json:"login"`
}

func orEmpty[Key comparable, Value any](entries map[Key]Value) map[Key]Value {
	if entries == nil {
		return map[Key]Value{}
	}
	return entries
}

// Repositories returns the full names of those of an organization or a user.
func Repositories(ctx context.Context, api *forgeapi.Client, owner string) (names []string, err error) {
	visit := func(page []struct {
		Name string `json:"full_name"`
	}) bool {
		for _, repository := range page {
			names = append(names, repository.Name)
		}
		return true
	}
	err = forgeapi.Pages(ctx, api, forgeapi.Request{Path: forgeapi.Path("orgs", owner, "repos") + "?limit=50", Right: "the scope read:organization"}, visit)
	if forgeapi.Status(err) == http.StatusNotFound {
		err = forgeapi.Pages(ctx, api, forgeapi.Request{Path: forgeapi.Path("users", owner, "repos") + "?limit=50", Right: "the scope read:user"}, visit)
	}
	return names, err
}
