package webhook

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// announcer publishes one delivery. Every step has a key, so another try after
// a crash does just the steps that are left.
type announcer struct {
	hub    hub
	ledger *ledger

	published []string // where each event went, for the answer
	duplicate bool
}

func (announcer *announcer) announce(ctx context.Context, delivery string, report forge.Report) error {
	for index, push := range report.Pushes {
		key := delivery
		if index > 0 {
			key = fmt.Sprint(delivery, ":", index)
		}
		if err := announcer.push(ctx, key, push); err != nil {
			return err
		}
	}
	if report.Happening == nil {
		return nil
	}
	return announcer.happening(ctx, delivery, report.Happening)
}

func (announcer *announcer) push(ctx context.Context, delivery string, push forge.Push) (err error) {
	if push.Kind == "" {
		return nil
	}
	change := push.RefChange("push")
	if change.Action != forge.Updated {
		if err := announcer.happening(ctx, delivery, change); err != nil {
			return err
		}
	}
	var receipt plugins.Receipt
	commits := push.Announced()
	if len(commits) > 0 {
		message := plugins.Message{Target: payload.Commits, Data: commits, DedupeKey: delivery, ElementKeys: commitKeys(commits)}
		if receipt, err = announcer.publish(ctx, message); err != nil {
			return err
		}
	}
	if change.Action != forge.Updated || push.Kind != payload.KindBranch {
		return nil
	}

	repeated := push.Repeated
	if !push.Marked && len(commits) > 0 {
		if repeated, err = countRepeated(ctx, announcer.hub, commits, receipt); err != nil {
			return err
		}
	}
	switch {
	case repeated == 0:
		return nil
	case !push.Cut:
		change.Commits = repeated
	case push.Total > 0:
		change.Commits = repeated + push.Total - len(commits) // those cut off are older still
	}
	return announcer.happening(ctx, delivery, change)
}

func (announcer *announcer) happening(ctx context.Context, delivery string, happening *forge.Happening) error {
	message := plugins.Message{Target: payload.Forge, Data: happening.ForgeEvent, DedupeKey: cmp.Or(happening.Key, delivery)}
	if happening.Sighting == nil {
		_, err := announcer.publish(ctx, message)
		return err
	}
	for attempt := 1; ; attempt++ {
		if err := announcer.sighted(ctx, delivery, happening, message); !plugins.HasCode(err, plugins.CodeConflict) || attempt == ledgerAttempts {
			return err
		}
	}
}

func (announcer *announcer) sighted(ctx context.Context, delivery string, happening *forge.Happening, message plugins.Message) error {
	page, err := announcer.ledger.open(ctx, announcer.hub, happening)
	if err != nil {
		return err
	}
	defer page.close()
	message.DedupeKey = page.enter(delivery, happening, time.Now())
	change, err := page.change()
	if err != nil {
		return err
	}
	message.State = []plugins.Change{change}
	receipt, err := announcer.publish(ctx, message)
	if err != nil || !receipt.Duplicate || happening.Key == "" || happening.Key == message.DedupeKey {
		return err
	}
	// It was announced from a report without a hash, so a poller would repeat it.
	// An array whose only element is known uses up the key and publishes nothing.
	_, err = announcer.hub.Publish(ctx, plugins.Message{
		Target: payload.Forge, Data: []any{message.Data}, DedupeKey: happening.Key, ElementKeys: []string{message.DedupeKey},
	})
	return err
}

func (announcer *announcer) publish(ctx context.Context, message plugins.Message) (plugins.Receipt, error) {
	receipt, err := announcer.hub.Publish(ctx, message)
	switch {
	case err != nil:
	case receipt.Duplicate:
		announcer.duplicate = true
	case receipt.Seq == 0: // the config keeps no history of the channel
		announcer.published = append(announcer.published, " on "+message.Target)
	default:
		announcer.published = append(announcer.published, fmt.Sprintf(" as seq %d on %s", receipt.Seq, message.Target))
	}
	return receipt, err
}

func commitKeys(commits []payload.Commit) []string {
	keys := make([]string, len(commits))
	for index, commit := range commits {
		// Commits without a hash would share one key, and hide each other.
		if commit.Commit != "" {
			keys[index] = commit.DedupeKey()
		}
	}
	return keys
}
