package gitlab

import (
	"context"
	"net/url"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Timeout is that of gitlab.com, and the default of any other.
func (Forge) Timeout() time.Duration { return 10 * time.Second }

// Complete finds out whether a push was forced, and the commits that were cut off.
func (Forge) Complete(ctx context.Context, api *forgeapi.Client, push *forge.Push) error {
	request := func(path string) forgeapi.Request {
		return forgeapi.Request{Path: forgeapi.Path("projects", push.Owner+"/"+push.Project) + path, Right: "the scope read_api"}
	}
	commits := func(span, pageSize string) forgeapi.Request {
		return request("/repository/commits?" + url.Values{"ref_name": {span}, "per_page": {pageSize}}.Encode())
	}
	if push.Action() == forge.Updated {
		var lost []listedCommit
		if _, err := api.Do(ctx, commits(push.After+".."+push.Before, "1"), &lost); err != nil {
			return err
		}
		push.Forced = len(lost) > 0
	}
	if !push.Cut {
		return nil
	}
	span := push.Before + ".." + push.After
	if push.Action() == forge.Created {
		var project struct {
			Base string `json:"default_branch"`
		}
		if _, err := api.Do(ctx, request(""), &project); err != nil {
			return err
		}
		if span = push.After; project.Base != "" && project.Base != push.Name {
			span = project.Base + ".." + push.After
		}
	}
	var listed []payload.Commit
	most := min(push.Total, forge.MostAsked)
	err := forgeapi.Pages(ctx, api, commits(span, "100"), func(page []listedCommit) bool {
		for _, commit := range page {
			listed = append(listed, payload.Commit{
				Author: payload.Author{Name: commit.Name, Email: payload.Optional(commit.Email)},
				Commit: commit.ID, Message: commit.Message, URL: payload.Optional(commit.URL),
			})
		}
		return len(listed) < most
	})
	listed = listed[:min(len(listed), most)]
	for _, own := range push.Commits {
		if own.Author.Email == nil { // the webhook keeps an address private that the API gives away
			for index := range listed {
				listed[index].Author.Email = nil
			}
			break
		}
	}
	push.Extend(listed, push.Total)
	return err
}

type listedCommit struct {
	ID      payload.Revision `json:"id"`
	Message string           `json:"message"`
	Name    string           `json:"author_name"`
	Email   string           `json:"author_email"`
	URL     string           `json:"web_url"`
}
