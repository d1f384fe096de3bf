package gitea

import (
	"context"
	"fmt"
	"net/http"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/components/webhook/internal/github"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

const mostHookPages = 100

// events has those of both forges. Each passes over the names that it does not know.
var events = []string{
	"push", "create", "delete", "pull_request", "pull_request_review", "issues", "issue_comment", "release", "wiki",
	"status", "workflow_run", "action_run_success", "action_run_failure", "action_run_recover",
}

// Installer implements [forge.Installer].
type Installer struct{}

// Right names a scope and a role, since a refusal does not say which is missing.
func (Installer) Right(organization bool) string {
	if organization {
		return "the scope write:organization, as an owner of the organization"
	}
	return "the scope write:repository, as an admin of the repository"
}

// Find counts the pages itself, since a list of hooks has no link to its next.
func (installer Installer) Find(ctx context.Context, api *forgeapi.Client, name string) (forge.Site, error) {
	site := github.SiteOf(installer, name)
	for page := 1; page <= mostHookPages; page++ {
		var listed []struct {
			ID     int64 `json:"id"`
			Config struct {
				URL string `json:"url"`
			} `json:"config"`
		}
		if err := site.Call(ctx, api, http.MethodGet, fmt.Sprint(site.Path, "/hooks?limit=50&page=", page), nil, &listed); err != nil || len(listed) == 0 {
			return site, err
		}
		for _, hook := range listed {
			site.Hooks = append(site.Hooks, forge.Hook{Path: fmt.Sprint(site.Path, "/hooks/", hook.ID), URL: hook.Config.URL})
		}
	}
	return site, fmt.Errorf("the list of hooks has more than %d pages", mostHookPages)
}

// Install always makes a new hook, since an edit through the API leaves the secret as it was.
func (Installer) Install(ctx context.Context, api *forgeapi.Client, site forge.Site, old *forge.Hook, wanted forge.Wanted) (string, error) {
	var kept struct {
		Branches      string `json:"branch_filter"`
		Authorization string `json:"authorization_header"`
	}
	if old != nil {
		if err := site.Call(ctx, api, http.MethodGet, old.Path, nil, &kept); err != nil {
			return "", err
		}
	}
	return site.Create(ctx, api, map[string]any{
		"type": "gitea", "active": true, "events": events, "branch_filter": kept.Branches, "authorization_header": kept.Authorization,
		"config": map[string]string{"url": wanted.URL, "secret": wanted.Secret, "content_type": "json"},
	})
}

// Test asks first whether there is a commit, since without one the forge agrees and sends nothing.
func (Installer) Test(ctx context.Context, api *forgeapi.Client, site forge.Site, path string) (bool, error) {
	if site.Organization {
		return false, forge.Untestable("the forge's API has no test for an organization's hook")
	}
	var repository struct {
		Empty bool `json:"empty"`
	}
	if err := site.Call(ctx, api, http.MethodGet, site.Path, nil, &repository); err != nil {
		return false, err
	}
	if repository.Empty {
		return false, forge.ErrEmpty
	}
	return false, site.Call(ctx, api, http.MethodPost, path+"/tests", nil, nil)
}

// Advice names the setting that keeps the forge from private addresses.
func (Installer) Advice() string {
	return "The forge calls a private address only if ALLOWED_HOST_LIST, under [webhook] in its app.ini, allows it, and sends no test " +
		"if the hook's branch filter shuts out the default branch. It shows what it met under Settings > Webhooks > Recent Deliveries."
}
