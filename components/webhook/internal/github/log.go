package github

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

const (
	repositoryRight   = `the repository permission "Webhooks: read" or the scope read:repo_hook`
	organizationRight = `the organization permission "Webhooks: read" or the scope admin:org_hook`
	fullPages         = "?per_page=100"
)

// Log implements [forge.Log].
type Log struct{}

// Hooks lists the hooks of a repository or organization.
func (Log) Hooks(ctx context.Context, api *forgeapi.Client, name string, organization bool) (hooks []forge.Hook, err error) {
	path, right := "/repos"+forgeapi.Path(strings.Split(name, "/")...)+"/hooks", repositoryRight
	if organization {
		if strings.Contains(name, "/") { // organizations do not nest
			return nil, nil
		}
		path, right = forgeapi.Path("orgs", name, "hooks"), organizationRight
	}
	listed, err := forgeapi.All[struct {
		ID      int64     `json:"id"`
		Active  *bool     `json:"active"`
		Events  []string  `json:"events"`
		Created time.Time `json:"created_at"`
		Config  struct {
			URL string `json:"url"`
		} `json:"config"`
	}](ctx, api, forgeapi.Request{Path: path + fullPages, Right: right})
	for _, hook := range listed {
		hooks = append(hooks, forge.Hook{
			Path: fmt.Sprint(path, "/", hook.ID), Right: right, URL: hook.Config.URL, Events: hook.Events,
			Created: hook.Created, Off: hook.Active != nil && !*hook.Active,
		})
	}
	return hooks, err
}

// Repositories also takes a user's name, and then lists the public ones.
func (Log) Repositories(ctx context.Context, api *forgeapi.Client, organization string) (names []string, err error) {
	if strings.Contains(organization, "/") {
		return nil, nil
	}
	listed, err := forgeapi.All[repository](ctx, api, forgeapi.Request{Path: forgeapi.Path("orgs", organization, "repos") + fullPages})
	if forgeapi.Status(err) == http.StatusNotFound {
		listed, err = forgeapi.All[repository](ctx, api, forgeapi.Request{Path: forgeapi.Path("users", organization, "repos") + fullPages})
	}
	for _, repository := range listed {
		names = append(names, repository.FullName)
	}
	return names, err
}

type attempt struct {
	ID     int64     `json:"id"`
	GUID   string    `json:"guid"`
	Event  string    `json:"event"`
	Time   time.Time `json:"delivered_at"`
	Status int       `json:"status_code"`
}

// Attempts reads a list that has no payloads.
func (Log) Attempts(ctx context.Context, api *forgeapi.Client, hook forge.Hook, visit func([]forge.Attempt) bool) error {
	return forgeapi.Pages(ctx, api, forgeapi.Request{Path: hook.Path + "/deliveries" + fullPages, Right: hook.Right}, func(page []attempt) bool {
		attempts := make([]forge.Attempt, len(page))
		for index, entry := range page {
			attempts[index] = forge.Attempt{ID: entry.ID, Delivery: entry.GUID, Event: entry.Event, Time: entry.Time, Failed: entry.Status/100 != 2}
		}
		return visit(attempts)
	})
}

// Payload costs a request.
func (Log) Payload(ctx context.Context, api *forgeapi.Client, hook forge.Hook, attempt forge.Attempt) ([]byte, error) {
	var delivery struct {
		Request struct {
			Payload json.RawMessage `json:"payload"`
		} `json:"request"`
	}
	_, err := api.Do(ctx, forgeapi.Request{Path: fmt.Sprint(hook.Path, "/deliveries/", attempt.ID), Right: hook.Right}, &delivery)
	return delivery.Request.Payload, err
}
