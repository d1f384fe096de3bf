package gitlab

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// activity is an event about an issue, a note, a pipeline or a wiki page.
type activity struct {
	Project project `json:"project"`
	User    user    `json:"user"`
	Object  struct {
		topic
		Action   string `json:"action"`
		Type     string `json:"type"`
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
	Snippet      topic `json:"snippet"`
	Commit       struct {
		Hash    payload.Revision `json:"id"`
		Message string           `json:"message"`
	} `json:"commit"`
}

type topic struct {
	Number       int    `json:"iid"`
	Title        string `json:"title"`
	Confidential bool   `json:"confidential"`
}

var topicActions = map[string]string{"open": forge.Opened, "close": forge.Closed, "reopen": forge.Reopened, "merge": forge.Merged}

var wikiActions = map[string]string{"create": forge.Created, "update": forge.Updated, "delete": forge.Deleted}

func (body activity) report(kind string) forge.Report {
	object, origin := body.Object, body.Project.origin(body.User.name())
	// What has a page but no project is a group's, and the event does not say who may see the group.
	if body.Project.Path == "" && (object.URL != "" || object.Type == "Epic") {
		return forge.Ignore("group " + kind)
	}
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
		topic := cmp.Or(body.MergeRequest, body.Issue, body.Snippet)
		subject, _, _ := strings.Cut(body.Commit.Message, "\n")
		happening = origin.Happening(payload.KindComment, forge.Created, cmp.Or(topic.Title, subject), object.URL)
		if happening.Number = topic.Number; topic.Number == 0 {
			happening.Commit = body.Commit.Hash
		}
		happening.Identify(object.URL)
	case "wiki_page":
		happening = origin.Happening(payload.KindWiki, wikiActions[object.Action], object.Title, object.URL)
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

type deployment struct {
	Project     project `json:"project"`
	User        user    `json:"user"`
	ID          int64   `json:"deployment_id"`
	Status      string  `json:"status"`
	Environment string  `json:"environment"`
	Ref         string  `json:"ref"`
	URL         string  `json:"deployable_url"`
}

func (body deployment) report(kind string) forge.Report {
	happening := body.Project.origin(body.User.name()).Deployment(body.Status, body.Environment, body.Ref, body.URL)
	if body.ID != 0 {
		happening.Identify(fmt.Sprint(body.ID))
	}
	return forge.Announce(kind, happening)
}
