package forgetest

import (
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// setupRoutes make, edit, delete and test hooks.
func (forge *Forge) setupRoutes(routes *http.ServeMux) {
	prefixes, edit, test := map[string]bool{"/repos/{name}/{repository}": false, "/orgs/{name}": true}, "PATCH ", "/pings"
	if forge.Kind == "gitlab" {
		prefixes, edit, test = map[string]bool{"/projects/{name}": false, "/groups/{name}": true}, "PUT ", "/test/push_events"
	}
	for prefix, organization := range prefixes {
		forge.handle(routes, "POST "+prefix+"/hooks", organization, func(writer http.ResponseWriter, request *http.Request, others []*Hook) any {
			hook := forge.addHook(others[0].owner, organization, "")
			writer.WriteHeader(http.StatusCreated)
			return hook.edit(request)
		})
		forge.handle(routes, edit+prefix+"/hooks/{hook}", organization, func(_ http.ResponseWriter, request *http.Request, hooks []*Hook) any {
			return hooks[0].edit(request)
		})
		forge.handle(routes, "DELETE "+prefix+"/hooks/{hook}", organization, func(writer http.ResponseWriter, _ *http.Request, hooks []*Hook) any {
			forge.hooks = slices.DeleteFunc(forge.hooks, func(hook *Hook) bool { return hook == hooks[0] })
			writer.WriteHeader(http.StatusNoContent)
			return object{}
		})
		forge.handle(routes, "POST "+prefix+"/hooks/{hook}"+test, organization, func(writer http.ResponseWriter, _ *http.Request, hooks []*Hook) any {
			writer.WriteHeader(hooks[0].test())
			return object{}
		})
	}
}

// edit drops the secret unless it is sent again, as both forges may.
func (hook *Hook) edit(request *http.Request) object {
	var sent object
	_ = json.NewDecoder(request.Body).Decode(&sent)
	maps.Copy(hook.settings, sent)
	if hook.forge.Kind == "gitlab" {
		hook.url, hook.secret = fmt.Sprint(sent["url"]), fmt.Sprint(sent["token"])
	} else {
		config, _ := sent["config"].(object)
		hook.url, hook.secret, hook.off = fmt.Sprint(config["url"]), fmt.Sprint(config["secret"]), hook.off && sent["active"] != true
	}
	return object{"id": hook.id}
}

// test returns the API's status. GitLab's tells how the delivery went, and its success ends a pause.
func (hook *Hook) test() int {
	forge := hook.forge
	if forge.Kind == "gitlab" {
		repository := hook.owner
		if hook.organization {
			repository += "/first"
		}
		if hook.post(forge.Push(repository, strings.Repeat("a", 40), strings.Repeat("b", 40)))/100 != 2 {
			return http.StatusUnprocessableEntity
		}
		hook.off = false
		return http.StatusCreated
	}
	ping := `{"repository":{"full_name":%q}}`
	if hook.organization {
		ping = `{"organization":{"login":%q}}`
	}
	if !hook.off {
		hook.post(Delivery{rand.Text(), "ping", fmt.Sprintf(ping, hook.owner)})
	}
	return http.StatusNoContent
}

// Set changes a setting, as by hand.
func (hook *Hook) Set(name string, value any) {
	hook.forge.mutex.Lock()
	defer hook.forge.mutex.Unlock()
	hook.settings[name] = value
}

// Hooks returns the settings of those that are on and have a URL.
func (forge *Forge) Hooks(url string) (settings []map[string]any) {
	forge.mutex.Lock()
	defer forge.mutex.Unlock()
	for _, hook := range forge.hooks {
		if strings.HasPrefix(hook.url, url) && !hook.off {
			settings = append(settings, maps.Clone(hook.settings))
		}
	}
	return settings
}

// onePage cuts a list of hooks, and links to the next page.
func onePage(writer http.ResponseWriter, request *http.Request, hooks []*Hook) []*Hook {
	size, page := min(number(request, "per_page", 20), 100), number(request, "page", 1)
	if hooks = hooks[min(len(hooks), (page-1)*size):]; len(hooks) > size {
		writer.Header().Set("Link", "<?per_page="+strconv.Itoa(size)+"&page="+strconv.Itoa(page+1)+`>; rel="next"`)
	}
	return hooks[:min(size, len(hooks))]
}
