package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/internal/hook"
	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/components/webhook/internal/gitea"
	"github.com/fbihub/fbihub/plugins"
)

// pairsPrefix is part of the stored format. The digest of a repository's name follows, and the value is the JSON of [pairs].
const pairsPrefix = "compare/pairs/"

// pairs ties Gitea's webhooks to the findings of comparisons, with which they share no id.
// Whichever comes first gives the id under which both are announced.
type pairs struct {
	Format int    `json:"format"`
	Pairs  []pair `json:"pairs,omitempty"`
	// Floor is the time of the last webhook that was forgotten before a comparison had found its deed.
	Floor time.Time `json:"floor,omitzero"`
}

type pair struct {
	Subject  string    `json:"subject"` // its first word, and a digest
	Outcome  string    `json:"outcome"`
	Delivery string    `json:"delivery"`
	Hook     string    `json:"hook,omitempty"`    // a digest of its id
	Finding  string    `json:"finding,omitempty"` // the same
	Done     bool      `json:"done,omitempty"`
	Time     time.Time `json:"time"`
}

func newPair(deed gitea.Deed, delivery string) pair {
	word, _, _ := strings.Cut(deed.Subject, ":")
	return pair{Subject: word + ":" + digest(deed.Subject), Outcome: digest(deed.Outcome), Delivery: delivery, Time: time.Now().UTC()}
}

func hookSide(pair *pair) *string    { return &pair.Hook }
func findingSide(pair *pair) *string { return &pair.Finding }

// join returns the pair that a webhook or a finding belongs to. That is half, if the other side has not come.
func (pairs *pairs) join(half pair, side func(*pair) *string) pair {
	id := digest(half.Delivery)
	for _, wanted := range []string{id, ""} {
		for index := range pairs.Pairs {
			if pair := &pairs.Pairs[index]; pair.Subject == half.Subject && pair.Outcome == half.Outcome && *side(pair) == wanted {
				*side(pair) = id
				return *pair
			}
		}
	}
	if *side(&half) = id; half.Hook != "" {
		// The subject has moved on, so a webhook that looks like an earlier finding is news.
		pairs.Pairs = slices.DeleteFunc(pairs.Pairs, func(pair pair) bool {
			return pair.Subject == half.Subject && pair.Hook == "" && pair.Done && time.Since(pair.Time) > time.Minute
		})
	}
	if len(pairs.Pairs) >= remembered {
		oldest := max(0, slices.IndexFunc(pairs.Pairs, func(pair pair) bool { return pair.Finding != "" }))
		if pairs.Pairs[oldest].Finding == "" {
			pairs.Floor = pairs.Pairs[oldest].Time
		}
		pairs.Pairs = slices.Delete(pairs.Pairs, oldest, oldest+1)
	}
	pairs.Pairs = append(pairs.Pairs, half)
	return half
}

// pairing is the stored pairs of one repository.
type pairing struct {
	webhook    *webhook
	hub        hub
	repository string
}

func (pairing pairing) name() string { return digest(strings.ToLower(pairing.repository)) }

func (pairing pairing) load(ctx context.Context) (pairs, plugins.Entry, error) {
	known := pairs{Format: catchUpFormat}
	entry, err := pairing.hub.Get(ctx, pairsPrefix+pairing.name())
	if entry.Key = pairsPrefix + pairing.name(); err == nil {
		err = decodeState(entry, &known)
	}
	return known, entry, err
}

func (pairing pairing) edit(ctx context.Context, edit func(*pairs)) error {
	// A burst of deliveries would use up its attempts on each other.
	lock := &pairing.webhook.pairLocks[int(pairing.name()[0])%len(pairing.webhook.pairLocks)]
	lock.Lock()
	defer lock.Unlock()
	for attempt := 1; ; attempt++ {
		known, entry, err := pairing.load(ctx)
		if err != nil {
			return err
		}
		before, _ := json.Marshal(known)
		edit(&known)
		value, _ := json.Marshal(known)
		if bytes.Equal(value, before) {
			return nil
		}
		err = pairing.hub.Set(ctx, plugins.Change{Key: entry.Key, Value: value, IfVersion: &entry.Version})
		if !plugins.HasCode(err, plugins.CodeConflict) || attempt == ledgerAttempts {
			return err
		}
	}
}

// finish comes after the announcement. Until then, the other side announces too, and the shared id drops one.
func (pairing pairing) finish(ctx context.Context, delivery string) error {
	return pairing.edit(ctx, func(pairs *pairs) {
		for index := range pairs.Pairs {
			pairs.Pairs[index].Done = pairs.Pairs[index].Done || pairs.Pairs[index].Delivery == delivery
		}
	})
}

// takeHooked announces a webhook's report with what the API adds, unless a comparison has done so.
func (webhook *webhook) takeHooked(ctx context.Context, hub hub, report forge.Report) plugins.Response {
	repository, deed := gitea.DeedOf(report)
	pairing := pairing{webhook, hub, repository}
	paired := webhook.compares() && isRepositoryName(repository) && len(report.DeliveryID) <= maxDeliveryID
	if paired {
		var joined pair
		err := pairing.edit(ctx, func(pairs *pairs) { joined = pairs.join(newPair(deed, report.DeliveryID), hookSide) })
		switch {
		case err != nil:
			slog.Warn("cannot note a delivery for catching up", "repository", repository, "error", err)
		case joined.Done:
			return hook.Answer(http.StatusOK, alreadyAnnounced)
		default:
			report.DeliveryID = joined.Delivery
		}
	}
	webhook.complete(ctx, report)
	response := webhook.take(ctx, hub, report)
	if paired && response.Status == http.StatusOK {
		_ = pairing.finish(ctx, report.DeliveryID) // without it, the shared id still holds
	}
	return response
}
