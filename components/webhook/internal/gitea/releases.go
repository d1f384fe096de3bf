package gitea

import (
	"context"
	"maps"
	"net/http"
	"slices"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

// mostReleases are the newest ones.
const mostReleases = 1000

// release is a published one.
type release struct {
	ID     int64  `json:"id"`
	Tag    string `json:"tag_name"`
	Name   string `json:"name"`
	URL    string `json:"html_url"`
	Author user   `json:"author"`
}

func (comparison *Comparison) listReleases(ctx context.Context) error {
	releases := map[int64]release{}
	err := forgeapi.Pages(ctx, comparison.API, comparison.request("/releases?draft=false&limit=50", readRepository), func(page []release) bool {
		for _, release := range page {
			releases[release.ID] = release
		}
		return len(releases) < mostReleases
	})
	if comparison.releases = releases; forgeapi.Status(err) == http.StatusNotFound { // a repository can have them turned off
		return nil
	}
	return err
}

func (comparison *Comparison) replayRelease(ctx context.Context, entry activity) ([]Finding, error) {
	if comparison.releases == nil {
		if err := comparison.listReleases(ctx); err != nil {
			return nil, err
		}
	}
	_, tag := forge.SplitRef(entry.Ref)
	for id, release := range comparison.releases {
		if _, known := comparison.Seen.Releases[id]; release.Tag == tag && !known {
			comparison.Seen.Releases[id] = release
			return []Finding{comparison.released(release, forge.Published, entry.Actor.Login)}, nil
		}
	}
	return nil, nil
}

// compareReleases finds what the feed leaves out: a draft that was published, and a deletion.
func (comparison *Comparison) compareReleases(ctx context.Context, found *differences) error {
	if comparison.releases == nil {
		if err := comparison.listReleases(ctx); err != nil {
			return err
		}
	}
	seen, releases, count := comparison.Seen, comparison.releases, comparison.repository.Releases
	// Where a list is cut, an old release drops out of it or moves up into it.
	wasWhole, isWhole, newest := len(seen.Releases) < mostReleases, len(releases) < mostReleases, int64(0)
	for _, id := range slices.Sorted(maps.Keys(seen.Releases)) {
		newest = id
		if _, still := releases[id]; !still && isWhole {
			finding := comparison.released(seen.Releases[id], forge.Deleted, "")
			found.findings = append(found.findings, finding)
			found.note[finding.Subject] = func() { delete(seen.Releases, id) }
		}
	}
	for _, id := range slices.Sorted(maps.Keys(releases)) {
		if _, known := seen.Releases[id]; !known && (wasWhole || id > newest) {
			finding := comparison.released(releases[id], forge.Published, releases[id].Author.Login)
			found.findings = append(found.findings, finding)
			found.note[finding.Subject] = func() { seen.Releases[id] = releases[id] }
		}
	}
	found.finish = append(found.finish, func() { seen.Releases, seen.ReleaseCount = releases, count })
	return nil
}

func (comparison *Comparison) released(release release, action, actor string) Finding {
	return Finding{Deed: releaseDeed(release.Tag, action), Reports: func(context.Context) ([]forge.Report, error) {
		report, err := comparison.read("release", actor, object{"action": action, "release": release})
		for _, happening := range report.Happenings {
			happening.Doubtful = false
		}
		return []forge.Report{report}, err
	}}
}
