package gitlab

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

type mergeRequest struct {
	Project project `json:"project"`
	User    user    `json:"user"`
	Object  struct {
		topic
		Action        string           `json:"action"`
		URL           string           `json:"url"`
		Draft         bool             `json:"draft"`
		InProgress    bool             `json:"work_in_progress"` // the older name
		Source        string           `json:"source_branch"`
		Target        string           `json:"target_branch"`
		SourceProject int64            `json:"source_project_id"`
		TargetProject int64            `json:"target_project_id"`
		Merge         payload.Revision `json:"merge_commit_sha"` // null after a fast-forward
		Squash        payload.Revision `json:"squash_commit_sha"`
		Last          struct {
			Hash payload.Revision `json:"id"`
		} `json:"last_commit"`
	} `json:"object_attributes"`
	Changes struct {
		Draft     change[bool]    `json:"draft"`
		Title     change[string]  `json:"title"`
		Reviewers json.RawMessage `json:"reviewers"`
	} `json:"changes"`
}

type change[Value any] struct {
	Previous Value `json:"previous"`
	Current  Value `json:"current"`
}

func (body mergeRequest) report(kind string) forge.Report {
	object, changes := body.Object, body.Changes
	if payload.IsMergeQueue(object.Source) {
		return forge.Ignore(kind)
	}
	happening := body.Project.origin(body.User.name()).Happening(payload.KindPullRequest, topicActions[object.Action], object.Title, object.URL)
	happening.Number, happening.Ref, happening.Draft = object.Number, object.Target, object.Draft || object.InProgress
	switch {
	case happening.Action == forge.Merged:
		happening.Landed(cmp.Or(object.Merge, object.Squash, object.Last.Hash), object.Source, object.SourceProject != object.TargetProject)
	case object.Action == "approved", object.Action == "approval": // the last that was needed, or an earlier one
		happening.Kind, happening.Action = payload.KindReview, forge.Approved
	case object.Action != "update":
	case changes.Draft.Previous && !changes.Draft.Current, forge.IsDraftTitle(changes.Title.Previous) && !forge.IsDraftTitle(changes.Title.Current):
		happening.Action, happening.Draft = forge.Ready, false
	case body.requestsChanges():
		happening.Kind, happening.Action = payload.KindReview, forge.ChangesRequested
	}
	return forge.Announce(kind, happening)
}

func (body mergeRequest) requestsChanges() bool {
	type reviewer struct {
		Username string `json:"username"`
		State    string `json:"state"`
	}
	var reviewers change[[]reviewer]
	_ = json.Unmarshal(body.Changes.Reviewers, &reviewers) // another shape must not fail the delivery
	objector := reviewer{Username: body.User.Username, State: "requested_changes"}
	return slices.Contains(reviewers.Current, objector) && !slices.Contains(reviewers.Previous, objector)
}
