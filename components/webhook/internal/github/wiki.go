package github

import (
	"cmp"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

type wiki struct {
	envelope
	Pages []struct {
		Name   string `json:"page_name"`
		Title  string `json:"title"`
		Action string `json:"action"`
		URL    string `json:"html_url"`
	} `json:"pages"`
	Page string `json:"page"` // Gitea's
}

var wikiActions = map[string]string{"created": forge.Created, "edited": forge.Updated, "deleted": forge.Deleted}

func (body wiki) report(event string) forge.Report {
	var happenings []*forge.Happening
	for _, page := range body.Pages {
		happenings = append(happenings, body.origin().Happening(payload.KindWiki, wikiActions[page.Action], cmp.Or(page.Title, page.Name), page.URL))
	}
	if body.Page != "" {
		link := ""
		if body.Action != "deleted" && body.Repository.URL != "" {
			link = body.Repository.URL + "/wiki/" + body.Page // the name comes escaped
		}
		happenings = append(happenings, body.origin().Happening(payload.KindWiki, wikiActions[body.Action], body.Page, link))
	}
	return forge.Announce(event, happenings...)
}
