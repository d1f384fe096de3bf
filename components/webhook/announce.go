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
	source string // of notices
	hub    hub
	ledger *ledger
	vague  bool // as the report says

	published []string // where each event went, for the answer
	duplicate bool
}

func (announcer *announcer) announce(ctx context.Context, delivery string, report forge.Report) error {
	announcer.vague = report.Vague
	for index, push := range report.Pushes {
		if err := announcer.push(ctx, partKey(delivery, index), push); err != nil {
			return err
		}
	}
	for index, happening := range report.Happenings {
		if err := announcer.consider(ctx, partKey(delivery, index), happening); err != nil {
			return err
		}
	}
	for index, notice := range report.Notices {
		notice.Source = announcer.source
		if _, err := announcer.publish(ctx, plugins.Message{Target: payload.Notices, Data: notice, DedupeKey: partKey(delivery, index)}); err != nil {
			return err
		}
	}
	return nil
}

func partKey(delivery string, index int) string {
	if index == 0 {
		return delivery
	}
	return fmt.Sprint(delivery, ":", index)
}

// consider announces a happening, unless it is a merge queue's or the forge's earlier reports show it to be none.
func (announcer *announcer) consider(ctx context.Context, delivery string, happening *forge.Happening) error {
	if payload.IsMergeQueue(happening.Ref) && happening.Kind != payload.KindTag {
		return nil
	}
	if !happening.Doubtful && !happening.Draft && (!announcer.vague || !isTagOrRelease(happening)) {
		return announcer.happening(ctx, delivery, happening)
	}
	known, _, err := recall(ctx, announcer.hub, happening.Owner, happening.Project)
	if err != nil {
		return err
	}
	if known.confirms(happening) {
		if err := announcer.happening(ctx, delivery, happening); err != nil {
			return err
		}
	}
	// This comes last, so that another try after a crash judges alike.
	return amend(ctx, announcer.hub, happening.Owner, happening.Project, func(memory *memory) { memory.note(happening) })
}

func isTagOrRelease(happening *forge.Happening) bool {
	return happening.Kind == payload.KindTag || happening.Kind == payload.KindRelease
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
