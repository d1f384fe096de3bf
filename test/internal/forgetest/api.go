package forgetest

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

type object = map[string]any

// handler gives the answer to a request about some hooks, or nil for 404.
type handler func(http.ResponseWriter, *http.Request, []*Hook) any

func (forge *Forge) githubRoutes() *http.ServeMux {
	routes := http.NewServeMux()
	for prefix, organization := range map[string]bool{"/repos/{name}/{repository}": false, "/orgs/{name}": true} {
		forge.handle(routes, prefix+"/hooks", organization, each(func(hook *Hook) object {
			return object{"id": hook.id, "active": !hook.off, "events": hook.settings["events"], "created_at": hook.created, "config": object{"url": hook.url}}
		}))
		forge.handle(routes, prefix+"/hooks/{hook}/deliveries", organization, githubDeliveries)
		forge.handle(routes, prefix+"/hooks/{hook}/deliveries/{id}", organization, func(_ http.ResponseWriter, request *http.Request, hooks []*Hook) any {
			for _, entry := range hooks[0].log {
				if fmt.Sprint(entry.id) == request.PathValue("id") {
					return object{"id": entry.id, "guid": entry.ID, "event": entry.Event, "request": object{"payload": json.RawMessage(entry.Body)}}
				}
			}
			return nil
		})
	}
	forge.handle(routes, "/orgs/{name}/repos", true, forge.repositories("full_name"))
	return routes
}

func githubDeliveries(writer http.ResponseWriter, request *http.Request, hooks []*Hook) any {
	log, size, page := hooks[0].log, min(number(request, "per_page", 30), 100), []object{}
	if cursor := number(request, "cursor", 0); cursor > 0 {
		log = log[slices.IndexFunc(log, func(entry attempt) bool { return entry.id == int64(cursor) }):]
	}
	if len(log) > size {
		// As behind a proxy, the link names another address than the one that was asked.
		writer.Header().Set("Link", fmt.Sprintf(`<http://%s/elsewhere?per_page=%d&cursor=%d>; rel="next"`, request.Host, size, log[size].id))
	}
	for _, entry := range log[:min(size, len(log))] {
		page = append(page, object{"id": entry.id, "guid": entry.ID, "event": entry.Event, "delivered_at": entry.time, "status_code": entry.status})
	}
	return page
}

func (forge *Forge) gitlabRoutes() *http.ServeMux {
	routes := http.NewServeMux()
	for prefix, organization := range map[string]bool{"/projects/{name}": false, "/groups/{name}": true} {
		forge.handle(routes, prefix+"/hooks", organization, each(func(hook *Hook) object {
			return object{"id": hook.id, "url": hook.url, "created_at": hook.created, "alert_status": map[bool]string{false: "executable", true: "temporarily_disabled"}[hook.off]}
		}))
		forge.handle(routes, prefix+"/hooks/{hook}/events", organization, forge.gitlabEvents)
	}
	forge.handle(routes, "/groups/{name}/projects", true, forge.repositories("path_with_namespace"))
	return routes
}

// gitlabEvents gives no dates, as in the manual's example.
func (forge *Forge) gitlabEvents(writer http.ResponseWriter, request *http.Request, hooks []*Hook) any {
	size, pageNumber, page := number(request, "per_page", 20), number(request, "page", 1), []object{}
	if size > 20 {
		writer.WriteHeader(http.StatusBadRequest)
		return object{"error": "per_page does not have a valid value"}
	}
	log := hooks[0].log[min(len(hooks[0].log), (pageNumber-1)*size):]
	if len(log) > size {
		writer.Header().Set("X-Next-Page", strconv.Itoa(pageNumber+1))
	}
	for _, entry := range log[:min(size, len(log))] {
		headers, status := hooks[0].headers(entry.Delivery), strconv.Itoa(entry.status)
		if headers["X-Gitlab-Token"] = "[REDACTED]"; entry.status == 0 {
			status = "internal error"
		}
		page = append(page, object{
			"id": entry.id, "request_headers": headers, "response_headers": object{}, "response_status": status,
			"request_data": json.RawMessage(strings.ReplaceAll(entry.Body, "ada@example.org", "[REDACTED]")),
		})
	}
	return page
}

func (forge *Forge) repositories(field string) handler {
	return func(_ http.ResponseWriter, request *http.Request, _ []*Hook) any {
		list := []object{}
		for _, hook := range forge.hooks {
			if !hook.organization && strings.HasPrefix(hook.owner, request.PathValue("name")+"/") {
				list = append(list, object{field: hook.owner})
			}
		}
		return list
	}
}

func each(describe func(*Hook) object) handler {
	return func(writer http.ResponseWriter, request *http.Request, hooks []*Hook) any {
		list := []object{}
		for _, hook := range onePage(writer, request, hooks) {
			list = append(list, describe(hook))
		}
		return list
	}
}

// handle knows only the repositories and organizations that have some hook.
func (forge *Forge) handle(routes *http.ServeMux, pattern string, organization bool, answer handler) {
	if strings.HasPrefix(pattern, "/") {
		pattern = "GET " + pattern
	}
	routes.HandleFunc(pattern, func(writer http.ResponseWriter, request *http.Request) {
		owner, id := strings.TrimSuffix(request.PathValue("name")+"/"+request.PathValue("repository"), "/"), request.PathValue("hook")
		hooks := slices.DeleteFunc(slices.Clone(forge.hooks), func(hook *Hook) bool {
			return hook.owner != owner || hook.organization != organization || (id != "" && id != fmt.Sprint(hook.id))
		})
		var value any
		if len(hooks) > 0 {
			value = answer(writer, request, hooks)
		}
		body, _ := json.Marshal(value)
		tag := fmt.Sprintf(`W/"%x"`, sha256.Sum256(body))
		writer.Header().Set("ETag", tag)
		switch {
		case value == nil:
			http.Error(writer, `{"message":"Not Found"}`, http.StatusNotFound)
		case request.Header.Get("If-None-Match") == tag:
			writer.WriteHeader(http.StatusNotModified)
		default:
			_, _ = writer.Write(body)
		}
	})
}

func number(request *http.Request, name string, fallback int) int {
	value, _ := strconv.Atoi(request.URL.Query().Get(name))
	return cmp.Or(value, fallback)
}
