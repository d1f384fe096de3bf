package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/components/webhook/internal/gitea"
	"github.com/fbihub/fbihub/plugins"
)

const (
	// seenPrefix is part of the stored format. The digest of a repository's name follows, and the value is the JSON of [lastSeen].
	seenPrefix = "compare/seen/"
	// firstLook keeps a repository that is added late from telling all its past.
	firstLook = 24 * time.Hour
	// pairKept is how long a pair outlasts its use, for another hub that is still comparing.
	pairKept = 10 * time.Minute
	// toldAtOnce bounds the reports that are held. They are asked for first, so that those of a merge come together.
	toldAtOnce = 50
)

type lastSeen struct {
	Format int       `json:"format"`
	Since  time.Time `json:"since"`
	gitea.Seen
}

func (webhook *webhook) isGitea() bool  { return webhook.forge == forge.Forge(gitea.Forge{}) }
func (webhook *webhook) compares() bool { return webhook.isGitea() && webhook.catchUp.api != nil }

// forgetSince makes a later token a first one. Without a token no webhook is paired, so a comparison would repeat them.
func (webhook *webhook) forgetSince(ctx context.Context, hub hub) {
	if !webhook.isGitea() {
		return
	}
	if entry, err := hub.Get(ctx, sinceKey); err == nil && entry.Version > 0 {
		_ = hub.Set(ctx, plugins.Change{Key: sinceKey, Delete: true}) // the next start tries again
	}
}

// newComparing is the way of Gitea and Forgejo, which keep no log of deliveries.
func newComparing() way {
	var rota rota
	compared := map[string]bool{} // since the start
	return func(ctx context.Context, round *round) {
		var names []string
		listed := map[string]bool{}
		for _, name := range round.repos {
			below := []string{name}
			if !strings.Contains(name, "/") {
				var err error
				below, err = gitea.Repositories(ctx, round.api, name)
				round.fail(name, err)
			}
			for _, name := range below {
				if key := strings.ToLower(name); !listed[key] && isRepositoryName(name) && len(names) < mostRepositories {
					listed[key], names = true, append(names, name)
				}
			}
		}
		maps.DeleteFunc(compared, func(key string, _ bool) bool { return !listed[key] })
		rota.visit(ctx, round, names, func(name string, _ bool) error {
			err := compare(ctx, round, name, !compared[strings.ToLower(name)])
			compared[strings.ToLower(name)] = err == nil
			return err
		})
	}
}

func (webhook *webhook) forgetCompared(ctx context.Context, hub hub, name string) error {
	if !webhook.isGitea() {
		return nil
	}
	key := pairing{repository: name}.name()
	return hub.Set(ctx, plugins.Change{Key: seenPrefix + key, Delete: true}, plugins.Change{Key: pairsPrefix + key, Delete: true})
}

func compare(ctx context.Context, round *round, name string, thorough bool) error {
	start, teller := time.Now(), teller{pairing{round.webhook, round.hub, name}, round}
	known, _, err := teller.load(ctx)
	if err != nil {
		return err
	}
	var last lastSeen
	entry, err := round.hub.Get(ctx, seenPrefix+teller.name())
	if entry.Key = seenPrefix + teller.name(); err != nil {
		return err
	}
	if err := decodeState(entry, &last); err != nil {
		return err
	}
	if since := latest(round.since, known.Floor); !last.Since.Equal(since) {
		last = lastSeen{Format: catchUpFormat, Since: since}
	}
	owner, project, _ := strings.Cut(name, "/")
	comparison := gitea.Comparison{
		API: round.api, Owner: owner, Project: project, Teller: teller, Thorough: thorough,
		Seen: &last.Seen, Version: entry.Version, Since: latest(last.Since, start.Add(-firstLook)),
	}
	if err := comparison.Run(ctx); err != nil {
		return err
	}
	if value, _ := json.Marshal(last); !bytes.Equal(value, entry.Value) {
		err := round.hub.Set(ctx, plugins.Change{Key: entry.Key, Value: value, IfVersion: &entry.Version})
		if plugins.HasCode(err, plugins.CodeConflict) { // another hub has compared too
			return nil
		} else if err != nil {
			return err
		}
	}
	// A finding stays, for Redeliver. A webhook whose deed the lists did not show was undone again.
	return teller.edit(ctx, func(pairs *pairs) {
		pairs.Pairs = slices.DeleteFunc(pairs.Pairs, func(pair pair) bool {
			listed := (comparison.RefsCompared && strings.HasPrefix(pair.Subject, gitea.RefSubject)) ||
				(comparison.TopicsCompared && strings.HasPrefix(pair.Subject, gitea.TopicSubject))
			return pair.Hook != "" && (pair.Finding != "" || listed) && start.Sub(pair.Time) > pairKept
		})
	})
}

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }

// teller implements [gitea.Teller].
type teller struct {
	pairing
	round *round
}

func (teller teller) join(pairs *pairs, findings []gitea.Finding) (joined []pair) {
	for _, finding := range findings {
		joined = append(joined, pairs.join(newPair(finding.Deed, "found-"+digest(teller.name()+finding.ID)), findingSide))
	}
	return joined
}

func (teller teller) Heard(ctx context.Context, findings []gitea.Finding) (bool, error) {
	if len(findings) == 0 {
		return true, nil
	}
	known, _, err := teller.load(ctx)
	return !slices.ContainsFunc(teller.join(&known, findings), func(pair pair) bool { return !pair.Done }), err
}

func (teller teller) Tell(ctx context.Context, findings []gitea.Finding) (missed bool, err error) {
	for batch := range slices.Chunk(findings, toldAtOnce) {
		var joined []pair
		if err := teller.edit(ctx, func(pairs *pairs) { joined = teller.join(pairs, batch) }); err != nil {
			return false, err
		}
		reports := make([][]forge.Report, len(batch))
		for index, finding := range batch {
			if !joined[index].Done {
				if reports[index], err = finding.Reports(ctx); err != nil {
					return false, err
				}
			}
		}
		for index, pair := range joined {
			if !pair.Done {
				missed = true
				if err := teller.announce(ctx, pair.Delivery, reports[index]); err != nil {
					return false, err
				}
			}
		}
	}
	return missed, nil
}

// announce gives the shared id to the last report, which is the one that stands for the webhook.
func (teller teller) announce(ctx context.Context, delivery string, reports []forge.Report) error {
	for index, report := range reports {
		if report.DeliveryID = delivery; index < len(reports)-1 {
			report.DeliveryID = fmt.Sprint(delivery, "-", index)
		}
		if err := teller.round.takeReport(ctx, report); err != nil {
			return err
		}
	}
	return teller.finish(ctx, delivery)
}
