package github

import (
	"cmp"
	"fmt"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// discussion is an event about an issue or a comment.
type discussion struct {
	envelope
	Issue       topic `json:"issue"`
	PullRequest topic `json:"pull_request"`
	Comment     struct {
		URL    string           `json:"html_url"`
		Commit payload.Revision `json:"commit_id"`
	} `json:"comment"`
}

type topic struct {
	Number int    `json:"number"`
	Title  string `json:"title"`
	URL    string `json:"html_url"`
}

var topicActions = map[string]string{"opened": forge.Opened, "closed": forge.Closed, "reopened": forge.Reopened}

func (body discussion) report(event string) forge.Report {
	topic, action := cmp.Or(body.PullRequest, body.Issue), topicActions[body.Action]
	var happening *forge.Happening
	switch {
	case topic.Number == 0 && event != "commit_comment":
		return forge.Ignore(event)
	case event == "issues":
		link := cmp.Or(topic.URL, forge.Link(body.Repository.URL, fmt.Sprint("/issues/", topic.Number)))
		happening = body.origin().Happening(payload.KindIssue, action, topic.Title, link)
	case body.Action == "created":
		happening = body.origin().Happening(payload.KindComment, forge.Created, topic.Title, body.Comment.URL)
		happening.Identify(body.Comment.URL)
		if topic.Number == 0 {
			happening.Commit = body.Comment.Commit
		}
	default:
		return forge.Ignore(event)
	}
	happening.Number = topic.Number
	return forge.Announce(event, happening)
}
