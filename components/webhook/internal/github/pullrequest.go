package github

import (
	"cmp"
	"encoding/json"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// pullRequest is an event about one, or about a review of it.
type pullRequest struct {
	envelope
	Request struct {
		topic
		Draft  bool             `json:"draft"`
		Merged bool             `json:"merged"`
		Merge  payload.Revision `json:"merge_commit_sha"`
		Base   end              `json:"base"`
		Head   end              `json:"head"`
	} `json:"pull_request"`
	Review struct {
		ID    json.Number `json:"id"`
		State string      `json:"state"`
		URL   string      `json:"html_url"`
	} `json:"review"`
	Changes struct {
		Title struct {
			From string `json:"from"`
		} `json:"title"`
	} `json:"changes"`
	titlesMarkDrafts bool
}

type end struct {
	Ref        string `json:"ref"`
	Repository struct {
		FullName string `json:"full_name"`
	} `json:"repo"`
}

// verdicts go by GitHub's state of a review, or by Gitea's event.
var verdicts = map[string]string{
	"approved": forge.Approved, "changes_requested": forge.ChangesRequested,
	"pull_request_approved": forge.Approved, "pull_request_rejected": forge.ChangesRequested,
}

func (body pullRequest) report(event string) forge.Report {
	request := body.Request
	if request.Number == 0 || payload.IsMergeQueue(request.Head.Ref) {
		return forge.Ignore(event)
	}
	happening := body.origin().Happening(payload.KindPullRequest, topicActions[body.Action], request.Title, request.URL)
	happening.Number, happening.Ref = request.Number, request.Base.Ref
	happening.Draft = request.Draft || (body.titlesMarkDrafts && forge.IsDraftTitle(request.Title))
	switch {
	case event != "pull_request":
		happening.Kind, happening.Action = payload.KindReview, verdicts[event]
		if body.Action == "submitted" {
			happening.Action = verdicts[strings.ToLower(body.Review.State)]
		}
		happening.URL = payload.Optional(cmp.Or(body.Review.URL, request.URL))
		happening.Identify(string(body.Review.ID))
	case body.Action == "ready_for_review":
		happening.Action, happening.Draft = forge.Ready, false
	case body.Action == "edited" && body.titlesMarkDrafts:
		if forge.IsDraftTitle(body.Changes.Title.From) && !forge.IsDraftTitle(request.Title) {
			happening.Action, happening.Draft = forge.Ready, false
		}
	case happening.Action == forge.Closed && request.Merged:
		happening.Action = forge.Merged
		happening.Landed(request.Merge, request.Head.Ref, request.Head.Repository != request.Base.Repository)
	}
	return forge.Announce(event, happening)
}
