package gitlab

import (
	"context"
	"net/http"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

// Installer implements [forge.Installer].
type Installer struct{}

// Right names a scope and a role, since a refusal does not say which is missing.
func (Installer) Right(group bool) string {
	if group {
		return "the scope api with the group's Owner role, on GitLab Premium or Ultimate"
	}
	return "the scope api with the project's Maintainer role"
}

// Find tries a nested path as a project's, and then as a subgroup's.
func (installer Installer) Find(ctx context.Context, api *forgeapi.Client, name string) (site forge.Site, err error) {
	group := forge.Site{Path: forgeapi.Path("groups", name), Right: installer.Right(true), Organization: true}
	if !strings.Contains(name, "/") {
		group.Hooks, err = Log{}.Hooks(ctx, api, name, true)
		return group, forgeapi.Needing(group.Right, err)
	}
	site = forge.Site{Path: forgeapi.Path("projects", name), Right: installer.Right(false)}
	if site.Hooks, err = (Log{}).Hooks(ctx, api, name, false); forgeapi.Status(err) != http.StatusNotFound {
		return site, forgeapi.Needing(site.Right, err)
	}
	if group.Hooks, err = (Log{}).Hooks(ctx, api, name, true); forgeapi.Status(err) == http.StatusNotFound {
		return site, forgeapi.Needing(site.Right+" (for a group, "+group.Right+")", err)
	}
	return group, forgeapi.Needing(group.Right, err)
}

// Install leaves the hook's other settings as they are. A paused hook goes on after a test that succeeds.
func (Installer) Install(ctx context.Context, api *forgeapi.Client, site forge.Site, old *forge.Hook, wanted forge.Wanted) (string, error) {
	body := map[string]any{"url": wanted.URL}
	if _, signs := signature(forge.Delivery{}, wanted.Secret); signs {
		body["signing_token"] = wanted.Secret
	} else {
		body["token"] = wanted.Secret
	}
	for _, event := range []string{"push", "tag_push", "merge_requests", "issues", "note", "pipeline", "releases", "deployment", "wiki_page"} {
		body[event+"_events"] = true
	}
	body["confidential_issues_events"], body["confidential_note_events"] = wanted.Confidential, wanted.Confidential
	if old == nil {
		return site.Create(ctx, api, body)
	}
	return old.Path, site.Call(ctx, api, http.MethodPut, old.Path, body, nil)
}

// Test returns once GitLab has the hook's answer.
func (Installer) Test(ctx context.Context, api *forgeapi.Client, site forge.Site, path string) (bool, error) {
	err := site.Call(ctx, api, http.MethodPost, path+"/test/push_events", nil, nil)
	switch forgeapi.Status(err) {
	case http.StatusNotFound:
		return false, forge.Untestable("this GitLab is too old to send a test through its API")
	case http.StatusUnprocessableEntity: // also when there is nothing to send
		var project struct {
			Empty bool `json:"empty_repo"`
		}
		if !site.Organization && site.Call(ctx, api, http.MethodGet, site.Path, nil, &project) == nil && project.Empty {
			return false, forge.ErrEmpty
		}
		return false, forge.ErrTestFailed
	}
	return err == nil, err
}

// Advice names the setting that keeps GitLab from private addresses.
func (Installer) Advice() string {
	return "GitLab calls a private address only if Admin > Settings > Network > Outbound requests allows it, and tests a group " +
		"only if it has a project with commits. It shows what it met under Settings > Webhooks > Recent events."
}
