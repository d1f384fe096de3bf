package github

import (
	"fmt"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

type release struct {
	envelope
	Release struct {
		ID    int64  `json:"id"`
		Tag   string `json:"tag_name"`
		Name  string `json:"name"`
		URL   string `json:"html_url"`
		Draft bool   `json:"draft"`
	} `json:"release"`
}

// One click on "Publish" sends three of these.
var releaseActions = map[string]string{
	"created": forge.Published, "published": forge.Published, "released": forge.Published, "prereleased": forge.Published,
	"deleted": forge.Deleted,
}

func (body release) report(event string) forge.Report {
	release := body.Release
	if release.Draft {
		return forge.Ignore(event)
	}
	happening := body.origin().Happening(payload.KindRelease, releaseActions[body.Action], release.Name, release.URL)
	happening.Ref = release.Tag
	happening.Identify(fmt.Sprint(release.ID, ":", release.Tag))
	return forge.Announce(event, happening)
}
