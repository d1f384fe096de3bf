package gitlab

import (
	"cmp"
	"fmt"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// activity is an event about a merge request, an issue, a note or a pipeline.
type activity struct {
	Project project `json:"project"`
	User    struct {
		Name string `json:"username"`
	} `json:"user"`
	Object struct {
		topic
		Action   string `json:"action"`
		URL      string `json:"url"`
		System   bool   `json:"system"`   // a note that GitLab wrote itself
		Internal bool   `json:"internal"` // a note for members only
		ID       int64  `json:"id"`
		Name     string `json:"name"`
		Ref      string `json:"ref"`
		Status   string `json:"status"`
		Finished string `json:"finished_at"`
	} `json:"object_attributes"`
	Issue        topic `json:"issue"`
	MergeRequest topic `json:"merge_request"`
}

type topic struct {
	Number       int    `json:"iid"`
	Title        string `json:"title"`
	Target       string `json:"target_branch"`
	Confidential bool   `json:"confidential"`
}

var topicActions = map[string]string{"open": forge.Opened, "close": forge.Closed, "reopen": forge.Reopened, "merge": forge.Merged}

func (body activity) report(kind string) forge.Report {
	object, origin := body.Object, body.Project.origin(body.User.Name)
	var happening *forge.Happening
	switch kind {
	case "pipeline":
		link := cmp.Or(object.URL, forge.Link(body.Project.URL, fmt.Sprint("/-/pipelines/", object.ID)))
		happening = origin.Happening(payload.KindBuild, forge.Outcome(object.Status), object.Name, link)
		happening.Ref = object.Ref
		happening.Identify(fmt.Sprint(object.ID, ":", object.Finished))
	case "note":
		if object.System || cmp.Or(object.Action, "create") != "create" {
			break
		}
		topic := cmp.Or(body.MergeRequest, body.Issue)
		happening = origin.Happening(payload.KindComment, forge.Created, topic.Title, object.URL)
		happening.Number = topic.Number
		happening.Identify(object.URL)
	case "merge_request":
		happening = origin.Happening(payload.KindPullRequest, topicActions[object.Action], object.Title, object.URL)
		happening.Number, happening.Ref = object.Number, object.Target
	default:
		happening = origin.Happening(payload.KindIssue, topicActions[object.Action], object.Title, object.URL)
		happening.Number = object.Number
	}
	report := forge.Announce(kind, happening)
	report.Confidential = object.Confidential || object.Internal || body.Issue.Confidential
	return report
}

type release struct {
	Project project `json:"project"`
	Action  string  `json:"action"`
	ID      int64   `json:"id"`
	Name    string  `json:"name"`
	Tag     string  `json:"tag"`
	URL     string  `json:"url"`
}

var releaseActions = map[string]string{"create": forge.Published, "delete": forge.Deleted}

func (body release) report(kind string) forge.Report {
	happening := body.Project.origin("").Happening(payload.KindRelease, releaseActions[body.Action], body.Name, body.URL)
	happening.Ref = body.Tag
	happening.Identify(fmt.Sprint(body.ID, ":", body.Tag))
	return forge.Announce(kind, happening)
}
