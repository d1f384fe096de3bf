package github

import (
	"fmt"
	"time"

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
		Date  string `json:"published_at"`
	} `json:"release"`
}

// One click on "Publish" sends three of these.
var releaseActions = map[string]string{
	"created": forge.Published, "published": forge.Published, "released": forge.Published, "prereleased": forge.Published,
	"deleted": forge.Deleted,
	"updated": forge.Published, // Gitea's, for a draft that is published and for any edit
}

// oldAge is more than a draft usually waits. Gitea dates a release by its draft.
const oldAge = 7 * 24 * time.Hour

func (body release) report(event string) forge.Report {
	release := body.Release
	if release.Draft {
		return forge.Ignore(event)
	}
	happening := body.origin().Happening(payload.KindRelease, releaseActions[body.Action], release.Name, release.URL)
	happening.Ref, happening.Doubtful = release.Tag, body.Action == "updated"
	if date, err := time.Parse(time.RFC3339, release.Date); err == nil {
		happening.Old = time.Since(date) > oldAge
	}
	happening.Identify(fmt.Sprint(release.ID, ":", release.Tag))
	return forge.Announce(event, happening)
}
