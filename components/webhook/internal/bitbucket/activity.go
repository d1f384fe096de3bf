package bitbucket

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

type meaning struct{ kind, action string }

// Where there is no action, the body decides.
var meanings = map[string]meaning{
	"pullrequest:created":                 {payload.KindPullRequest, forge.Opened},
	"pullrequest:fulfilled":               {payload.KindPullRequest, forge.Merged},
	"pullrequest:rejected":                {payload.KindPullRequest, forge.Closed},
	"pullrequest:updated":                 {payload.KindPullRequest, forge.Ready},
	"pullrequest:approved":                {payload.KindReview, forge.Approved},
	"pullrequest:changes_request_created": {payload.KindReview, forge.ChangesRequested},
	"pullrequest:comment_created":         {payload.KindComment, forge.Created},
	"issue:created":                       {payload.KindIssue, forge.Opened},
	"issue:updated":                       {payload.KindIssue, ""},
	"issue:comment_created":               {payload.KindComment, forge.Created},
	"repo:commit_comment_created":         {payload.KindComment, forge.Created},
	"repo:commit_status_created":          {payload.KindBuild, ""},
	"repo:commit_status_updated":          {payload.KindBuild, ""},
}

// activity is any event but a push.
type activity struct {
	envelope
	PullRequest topic `json:"pullrequest"`
	Issue       topic `json:"issue"`
	Comment     struct {
		Links links `json:"links"`
	} `json:"comment"`
	Commit struct {
		Hash    payload.Revision `json:"hash"`
		Message string           `json:"message"`
	} `json:"commit"`
	Changes struct {
		Status struct {
			Old string `json:"old"`
			New string `json:"new"`
		} `json:"status"`
	} `json:"changes"`
	Build struct {
		Name    string `json:"name"`
		Key     string `json:"key"`
		State   string `json:"state"`
		Ref     string `json:"refname"`
		URL     string `json:"url"`
		Updated string `json:"updated_on"`
	} `json:"commit_status"`
}

type topic struct {
	Number      int    `json:"id"`
	Title       string `json:"title"`
	Links       links  `json:"links"`
	Draft       bool   `json:"draft"`
	Source      end    `json:"source"`
	Destination end    `json:"destination"`
	Merge       struct {
		Hash payload.Revision `json:"hash"` // shortened
	} `json:"merge_commit"`
}

type end struct {
	Branch     ref `json:"branch"`
	Repository struct {
		FullName string `json:"full_name"`
	} `json:"repository"`
}

func (body activity) report(event string) forge.Report {
	meaning, topic := meanings[event], cmp.Or(body.PullRequest, body.Issue)
	happening := body.origin().Happening(meaning.kind, meaning.action, topic.Title, topic.Links.HTML.URL)
	happening.Number = topic.Number
	switch meaning.kind {
	case payload.KindPullRequest:
		happening.Ref, happening.Draft = topic.Destination.Branch.Name, topic.Draft
		// An update does not say what changed.
		if happening.Doubtful = meaning.action == forge.Ready; !happening.Doubtful {
			happening.Identify(strconv.Itoa(topic.Number)) // one cannot be reopened
		}
		if meaning.action == forge.Merged {
			happening.Landed(topic.Merge.Hash, topic.Source.Branch.Name, topic.Source.Repository != topic.Destination.Repository)
		}
	case payload.KindReview:
		happening.Ref, happening.Draft = topic.Destination.Branch.Name, topic.Draft
	case payload.KindIssue:
		happening.Action = cmp.Or(meaning.action, issueAction(body.Changes.Status.Old, body.Changes.Status.New))
	case payload.KindComment:
		happening.URL = payload.Optional(body.Comment.Links.HTML.URL)
		happening.Identify(body.Comment.Links.HTML.URL)
		if subject, _, _ := strings.Cut(body.Commit.Message, "\n"); topic.Number == 0 {
			happening.Commit, happening.Title = body.Commit.Hash, payload.Optional(subject)
		}
	case payload.KindBuild:
		build := body.Build
		happening = body.origin().Happening(meaning.kind, forge.Outcome(build.State), build.Name, build.URL)
		happening.Ref = build.Ref
		happening.Identify(build.Key + " " + build.URL + " " + build.Updated)
	}
	return forge.Announce(event, happening)
}

func issueAction(before, after string) string {
	closed := []string{"resolved", "closed", "invalid", "duplicate", "wontfix"}
	switch was, is := slices.Contains(closed, before), slices.Contains(closed, after); {
	case is && !was:
		return forge.Closed
	case was && !is:
		return forge.Reopened
	}
	return ""
}
