package webhook

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

var errNoHook = errors.New("no hook")

// readLogs is the way of a forge that logs its deliveries.
func readLogs(log forge.Log) way {
	var rota rota
	return func(ctx context.Context, round *round) {
		search := hookSearch{round: round, log: log, visited: map[place]visit{}}
		rota.visit(ctx, round, round.repos, func(name string, configured bool) error { return search.cover(ctx, name, configured) })
	}
}

// hookSearch finds the table's hooks, and has the log of each read once in a round.
type hookSearch struct {
	round   *round
	log     forge.Log
	visited map[place]visit
}

// place is where hooks are set up.
type place struct {
	name         string
	organization bool
}

type visit struct {
	found bool // it has a hook of ours
	err   error
}

// settled reports whether there is no use in looking elsewhere.
func (visit visit) settled() bool {
	status := forgeapi.Status(visit.err)
	return visit.found || (visit.err != nil && status != http.StatusForbidden && status != http.StatusNotFound)
}

// cover reads the hooks that serve a name: its own, or else those of an organization above it, or else of the repositories below.
func (search *hookSearch) cover(ctx context.Context, name string, configured bool) error {
	isRepository := strings.Contains(name, "/")
	own := search.visit(ctx, place{name, !isRepository})
	if own.settled() {
		return own.err
	}
	// Only the forge can tell a subgroup from a project.
	mayBeOrganization := configured && (!isRepository || forgeapi.Status(own.err) == http.StatusNotFound)
	above := path.Dir(name)
	if mayBeOrganization {
		above = name
	}
	var refusal error
	for ; above != "."; above = path.Dir(above) {
		outer := search.visit(ctx, place{above, true})
		if outer.settled() {
			return outer.err
		}
		refusal = cmp.Or(refusal, outer.err)
	}
	if mayBeOrganization {
		if below := search.visitRepositories(ctx, name); below.settled() {
			return below.err
		}
	}
	missing := fmt.Errorf("%w has the URL %s", errNoHook, search.round.webhook.catchUp.hookURL)
	if refusal != nil {
		missing = fmt.Errorf("%w; as for its organization, %s", missing, refusal.Error())
	}
	return cmp.Or(own.err, missing)
}

// visitRepositories passes over those whose hooks the token may not list, as they need not be ours.
func (search *hookSearch) visitRepositories(ctx context.Context, organization string) visit {
	names, err := search.log.Repositories(ctx, search.round.api, organization)
	all := visit{err: err}
	for _, name := range names {
		one := search.visit(ctx, place{name, false})
		if all.found = all.found || one.found; one.settled() && one.err != nil {
			all.err = fmt.Errorf("%s: %w", name, one.err)
		}
	}
	return all
}

func (search *hookSearch) visit(ctx context.Context, where place) visit {
	key := place{strings.ToLower(where.name), where.organization}
	result, done := search.visited[key]
	if done {
		return result
	}
	hooks, err := search.log.Hooks(ctx, search.round.api, where.name, where.organization)
	result.err = err
	for _, hook := range hooks {
		if !sameAddress(hook.URL, search.round.webhook.catchUp.hookURL) {
			continue
		}
		err := replay(ctx, search.round, search.log, hook)
		if err == nil && hook.Off {
			err = errors.New("the forge has switched the hook off, and logs nothing until it is on again")
		}
		result = visit{found: true, err: cmp.Or(result.err, err)}
	}
	search.visited[key] = result
	return result
}

// sameAddress disregards the scheme, a default port, a last slash and the query.
func sameAddress(one, other string) bool {
	essence := func(text string) string {
		address, err := url.Parse(text)
		if err != nil {
			return text
		}
		return strings.TrimSuffix(strings.TrimSuffix(address.Host, ":443"), ":80") + strings.TrimSuffix(address.Path, "/")
	}
	return strings.EqualFold(essence(one), essence(other))
}
