package webhook

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/internal/hook"
	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/components/webhook/internal/gitea"
	"github.com/fbihub/fbihub/components/webhook/internal/github"
	"github.com/fbihub/fbihub/components/webhook/internal/gitlab"
	"github.com/fbihub/fbihub/internal/forgeapi"
	"github.com/fbihub/fbihub/plugins"
)

// installTimeout ends the work before the hub gives up on the request.
const installTimeout = 55 * time.Second

var installers = map[string]forge.Installer{
	"github": github.Installer{}, "gitlab": gitlab.Installer{}, "gitea": gitea.Installer{}, "forgejo": gitea.Installer{},
}

// order is the request of `fbihub hook add`.
type order struct {
	Name  string  `json:"name"`
	Token string  `json:"token"` // in place of the table's, for this request alone
	Wait  float64 `json:"wait"`  // seconds, for the test
}

// installation is the answer. With Needs, nothing was done for want of a token.
type installation struct {
	Name    string `json:"name"`
	URL     string `json:"url"`
	API     string `json:"api"`
	Needs   string `json:"needs,omitempty"`
	Hook    string `json:"hook,omitempty"` // "created" or "updated"
	Removed int    `json:"removed"`        // further hooks with the same URL
	Test    string `json:"test,omitempty"` // "arrived", "failed" or "unsent"
	Cause   string `json:"cause,omitempty"`
}

func (webhook *webhook) serveInstall(ctx context.Context, hub hub, request plugins.Request) plugins.Response {
	if request.Method != http.MethodPost {
		return hook.WrongMethod(http.MethodPost)
	}
	var order order
	if json.Unmarshal(request.Body, &order) != nil {
		return hook.Answer(http.StatusBadRequest, `expected JSON such as {"name":"acme/widget"}`)
	}
	name, api, err := webhook.readOrder(order)
	if err != nil {
		return hook.Answer(http.StatusBadRequest, err.Error())
	}
	installer := installers[webhook.forgeName]
	result := installation{Name: name, URL: webhook.catchUp.hookURL, API: webhook.catchUp.address}
	ctx, cancel := context.WithTimeout(ctx, installTimeout)
	defer cancel()
	if api == nil {
		result.Needs = installer.Right(!strings.Contains(name, "/"))
	} else if site, path, err := webhook.install(ctx, api, &result); err != nil {
		return hook.Answer(http.StatusBadGateway, fmt.Sprintf("%s at %s: %v", name, result.API, err))
	} else {
		send := func() (bool, error) { return installer.Test(ctx, api, site, path) }
		result.Test, result.Cause = webhook.test(ctx, hub, name, time.Duration(order.Wait*float64(time.Second)), send)
	}
	body, _ := json.Marshal(result)
	return plugins.Response{Status: http.StatusOK, Header: http.Header{"Content-Type": {"application/json"}}, Body: body}
}

// readOrder returns no client if there is no token.
func (webhook *webhook) readOrder(order order) (name string, api *forgeapi.Client, err error) {
	settings := &webhook.catchUp
	switch {
	case installers[webhook.forgeName] == nil:
		return "", nil, fmt.Errorf("a hook for %s is set up by hand; `fbihub hook show` prints its URL and secret", webhook.forgeName)
	case settings.address == "":
		return "", nil, fmt.Errorf(`[plugins.%s] does not say where the forge is; add api = "https://git.example.org/api/v1"`, webhook.name)
	}
	if name, err = nameOn(settings.address, order.Name); err != nil {
		return "", nil, err
	}
	if !isRepositoryName(name) || (webhook.forgeName != "gitlab" && strings.Count(name, "/") > 1) {
		return "", nil, errors.New("expected a repository such as acme/widget, or an organization such as acme")
	}
	switch token := strings.TrimSpace(order.Token); {
	case token == "":
		return name, settings.api, nil
	case !isToken(token):
		return "", nil, errors.New("the token must be ASCII without spaces")
	default:
		return name, forgeapi.New(settings.address, token, settings.userAgent), nil
	}
}

// nameOn also takes the address of a repository's page or of its clone, if that is on the API's forge.
func nameOn(api, text string) (string, error) {
	text = strings.TrimSpace(text)
	if host, path, isClone := strings.Cut(text, ":"); isClone && !strings.HasPrefix(path, "//") {
		text = "ssh://" + host + "/" + path
	}
	if address, err := url.Parse(text); err == nil && address.Host != "" {
		home, _ := url.Parse(api)
		if host := strings.ToLower(home.Hostname()); !slices.Contains([]string{host, strings.TrimPrefix(host, "api.")}, strings.ToLower(address.Hostname())) {
			return "", fmt.Errorf("%s is not the forge of this table, whose `api` is %s", address.Hostname(), api)
		}
		folder, _, _ := strings.Cut(home.Path, "/api/")
		text = strings.TrimPrefix(address.Path, folder+"/")
	}
	return strings.TrimSuffix(strings.Trim(text, "/"), ".git"), nil
}

// install leaves one hook with the table's URL, and touches no other.
func (webhook *webhook) install(ctx context.Context, api *forgeapi.Client, result *installation) (site forge.Site, path string, err error) {
	webhook.installing.Lock() // two at once would each find none
	defer webhook.installing.Unlock()
	installer := installers[webhook.forgeName]
	if site, err = installer.Find(ctx, api, result.Name); err != nil {
		return site, "", err
	}
	ours := slices.DeleteFunc(site.Hooks, func(other forge.Hook) bool { return !sameAddress(other.URL, result.URL) })
	var old *forge.Hook
	if result.Hook = "created"; len(ours) > 0 {
		old, result.Hook, result.Removed = &ours[0], "updated", len(ours)-1
	}
	path, err = installer.Install(ctx, api, site, old, forge.Wanted{URL: result.URL, Secret: webhook.secrets.Newest(), Confidential: webhook.confidential})
	if forgeapi.Status(err) == http.StatusUnprocessableEntity {
		reason := cmp.Or(webhook.unreachable(), "It may not be allowed to call that address, or have too many hooks.")
		return site, "", fmt.Errorf("the forge refuses a hook to %s (%w).\n%s", result.URL, err, reason)
	} else if err != nil {
		return site, "", err
	}
	for _, other := range ours {
		if other.Path == path {
			continue
		}
		if err := site.Call(ctx, api, http.MethodDelete, other.Path, nil, nil); err != nil {
			return site, "", fmt.Errorf("the hook is set up, but an older one with its URL is left: %w", err)
		}
	}
	return site, path, nil
}

// unreachable says why the forge cannot call the hook's URL, if the two addresses show it.
func (webhook *webhook) unreachable() string {
	const cure = " Set http.public_url to an address at which the forge reaches the hub."
	hubHost, forgeHost := hostOf(webhook.catchUp.hookURL), hostOf(webhook.catchUp.address)
	address, _ := netip.ParseAddr(hubHost)
	switch {
	case isLoopback(hubHost) && !isLoopback(forgeHost):
		return fmt.Sprintf("To %s, %s is its own machine and not the hub's.%s", forgeHost, hubHost, cure)
	case address.IsPrivate() && slices.Contains([]string{"api.github.com", "gitlab.com", "codeberg.org", "gitea.com"}, forgeHost):
		return fmt.Sprintf("%s cannot reach the private address %s.%s", forgeHost, hubHost, cure)
	}
	return ""
}

func hostOf(text string) string {
	address, err := url.Parse(text)
	if err != nil {
		return ""
	}
	return strings.ToLower(address.Hostname())
}

func isLoopback(host string) bool {
	address, _ := netip.ParseAddr(host)
	return host == "localhost" || address.IsLoopback()
}
