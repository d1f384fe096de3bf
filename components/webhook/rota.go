package webhook

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"github.com/fbihub/fbihub/internal/forgeapi"
)

// forgetAfter is how long a repository that was heard from may be gone, or without our hook.
const forgetAfter = 24 * time.Hour

// rota gives each repository its turn, round after round.
type rota struct {
	first     int // where a rate limit cut the last round short, so that the last repositories get their turn
	goneSince map[string]time.Time
}

func (rota *rota) visit(ctx context.Context, round *round, names []string, cover func(name string, configured bool) error) {
	if rota.goneSince == nil {
		rota.goneSince = map[string]time.Time{}
	}
	for step := range names {
		index := (rota.first + step) % len(names)
		name := names[index]
		configured := slices.Contains(round.webhook.catchUp.repos, name)
		err := cover(name, configured)
		status := forgeapi.Status(err)
		if gone := errors.Is(err, errNoHook) || status == http.StatusNotFound || status/100 == 3; configured || !gone {
			delete(rota.goneSince, name)
		} else if rota.goneSince[name] = cmp.Or(rota.goneSince[name], time.Now()); time.Since(rota.goneSince[name]) > forgetAfter {
			delete(rota.goneSince, name)
			err = errors.Join(round.webhook.forgetCompared(ctx, round.hub, name), round.webhook.repositories.forget(ctx, name))
		}
		round.fail(name, err)
		if round.limited || status == http.StatusUnauthorized || ctx.Err() != nil {
			rota.first = index
			return
		}
	}
	rota.first = 0
}
