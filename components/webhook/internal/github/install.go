package github

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

// events leaves out those that only repeat another, such as create and check_run.
var events = []string{
	"push", "pull_request", "pull_request_review", "pull_request_review_comment", "issues", "issue_comment",
	"commit_comment", "release", "workflow_run", "status", "deployment_status", "gollum",
}

// Installer implements [forge.Installer].
type Installer struct{}

// Right names that of either kind of token.
func (Installer) Right(organization bool) string {
	if organization {
		return `the organization permission "Webhooks: write" or the scope admin:org_hook`
	}
	return `the repository permission "Webhooks: write" or the scope admin:repo_hook`
}

// Find takes a name without a slash as an organization's.
func (installer Installer) Find(ctx context.Context, api *forgeapi.Client, name string) (site forge.Site, err error) {
	site = SiteOf(installer, name)
	site.Hooks, err = Log{}.Hooks(ctx, api, name, site.Organization)
	return site, forgeapi.Needing(site.Right, err)
}

// SiteOf places a name in an API that is laid out as GitHub's.
func SiteOf(installer forge.Installer, name string) forge.Site {
	if owner, project, isRepository := strings.Cut(name, "/"); isRepository {
		return forge.Site{Path: forgeapi.Path("repos", owner, project), Right: installer.Right(false)}
	}
	return forge.Site{Path: forgeapi.Path("orgs", name), Right: installer.Right(true), Organization: true}
}

// Install keeps the events that were ticked by hand.
func (Installer) Install(ctx context.Context, api *forgeapi.Client, site forge.Site, old *forge.Hook, wanted forge.Wanted) (string, error) {
	body := map[string]any{
		"active": true, "events": events,
		"config": map[string]string{"url": wanted.URL, "secret": wanted.Secret, "content_type": "json"},
	}
	switch {
	case old == nil:
		body["name"] = "web"
		return site.Create(ctx, api, body)
	case slices.Contains(old.Events, "*"):
		body["events"] = old.Events
	default:
		body["events"] = slices.Compact(slices.Sorted(slices.Values(slices.Concat(events, old.Events))))
	}
	return old.Path, site.Call(ctx, api, http.MethodPatch, old.Path, body, nil)
}

// Test asks for a ping.
func (Installer) Test(ctx context.Context, api *forgeapi.Client, site forge.Site, path string) (bool, error) {
	return false, site.Call(ctx, api, http.MethodPost, path+"/pings", nil, nil)
}

// Advice names GitHub's own record.
func (Installer) Advice() string {
	return "GitHub shows what it met under Settings > Webhooks > Recent Deliveries."
}
