package bitbucket

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

var centerMeanings = map[string]meaning{
	"pr:opened":                     {payload.KindPullRequest, forge.Opened},
	"pr:modified":                   {payload.KindPullRequest, forge.Ready},
	"pr:merged":                     {payload.KindPullRequest, forge.Merged},
	"pr:declined":                   {payload.KindPullRequest, forge.Closed},
	"pr:reviewer:approved":          {payload.KindReview, forge.Approved},
	"pr:reviewer:needs_work":        {payload.KindReview, forge.ChangesRequested},
	"pr:reviewer:changes_requested": {payload.KindReview, forge.ChangesRequested},
	"pr:comment:added":              {payload.KindComment, forge.Created},
	"repo:comment:added":            {payload.KindComment, forge.Created},
}

// centerActivity is any event of Data Center but a push.
type centerActivity struct {
	Actor       centerUser       `json:"actor"`
	Repository  centerRepository `json:"repository"`
	Commit      payload.Revision `json:"commit"`
	WasDraft    bool             `json:"previousDraft"`
	PullRequest struct {
		Number     int         `json:"id"`
		Title      string      `json:"title"`
		Draft      bool        `json:"draft"`
		From       centerEnd   `json:"fromRef"`
		To         centerEnd   `json:"toRef"`
		Links      centerLinks `json:"links"`
		Properties struct {
			Merge struct {
				Hash payload.Revision `json:"id"`
			} `json:"mergeCommit"`
		} `json:"properties"`
	} `json:"pullRequest"`
	Comment struct {
		ID int64 `json:"id"`
	} `json:"comment"`
}

type centerEnd struct {
	Ref        string           `json:"id"`
	Name       string           `json:"displayId"`
	Repository centerRepository `json:"repository"`
}

func (end centerEnd) branch() string {
	return cmp.Or(strings.TrimPrefix(end.Ref, "refs/heads/"), end.Name)
}

func (body centerActivity) report(event string) forge.Report {
	meaning, request := centerMeanings[event], body.PullRequest
	if meaning.action == forge.Ready && (request.Draft || !body.WasDraft) {
		return forge.Ignore(event)
	}
	repository, link := request.To.Repository, request.Links.page()
	if request.Number == 0 {
		repository, link = body.Repository, body.Repository.link("/commits/"+string(body.Commit))
	}
	origin := repository.origin(body.Actor)
	happening := origin.Happening(meaning.kind, meaning.action, request.Title, link)
	happening.Number, happening.Commit = request.Number, body.Commit
	if meaning.kind != payload.KindComment {
		happening.Ref, happening.Draft = request.To.branch(), request.Draft
	} else if body.Comment.ID != 0 {
		happening.Identify(fmt.Sprint(body.Comment.ID))
	}
	if meaning.action == forge.Merged {
		happening.Landed(request.Properties.Merge.Hash, request.From.branch(), request.From.Repository.origin(body.Actor) != origin)
	}
	return forge.Announce(event, happening)
}

type centerUser struct {
	Name  string `json:"name"`
	Email string `json:"emailAddress"`
}

type centerLinks struct {
	Self []struct {
		URL string `json:"href"`
	} `json:"self"`
}

// page is empty where the server sends no links, as old ones do.
func (links centerLinks) page() string {
	if len(links.Self) == 0 {
		return ""
	}
	return links.Self[0].URL
}

type centerRepository struct {
	Slug    string      `json:"slug"`
	Public  *bool       `json:"public"`
	Origin  *struct{}   `json:"origin"`
	Links   centerLinks `json:"links"`
	Project struct {
		Key    string `json:"key"`
		Public bool   `json:"public"`
	} `json:"project"`
}

func (repository centerRepository) origin(actor centerUser) forge.Origin {
	return forge.Origin{
		Owner: repository.Project.Key, Project: repository.Slug, Actor: actor.Name,
		Private: repository.Public != nil && !*repository.Public && !repository.Project.Public,
	}
}

func (repository centerRepository) link(path string) string {
	return forge.Link(strings.TrimSuffix(repository.Links.page(), "/browse"), path)
}
