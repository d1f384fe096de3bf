package webhook

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/fbihub/fbihub/components/internal/hook"
	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
)

// maxDeliveryID bounds a header that is stored but that no signature covers.
const maxDeliveryID = 256

const alreadyAnnounced = "already announced"

// hub is the part of [plugins.Hub] that a delivery needs.
type hub interface {
	Publish(ctx context.Context, message plugins.Message) (plugins.Receipt, error)
	History(ctx context.Context, channel string, after uint64, limit int) (plugins.Page, error)
	Get(ctx context.Context, key string) (plugins.Entry, error)
	Set(ctx context.Context, changes ...plugins.Change) error
}

// deliver answers 2xx only once the hub has the event, since a forge may never try again.
func (webhook *webhook) deliver(ctx context.Context, hub hub, request plugins.Request) plugins.Response {
	delivery := forge.Delivery{Header: request.Header, Body: request.Body}
	if err := webhook.verify(delivery); err != nil {
		return hook.Answer(http.StatusUnauthorized, err.Error())
	}
	report, err := webhook.forge.Parse(delivery)
	if err != nil {
		return hook.Answer(http.StatusBadRequest, err.Error())
	}
	report.DeliveryID = cmp.Or(report.DeliveryID, request.ID)
	response := webhook.takeHooked(ctx, hub, report)
	response.DeliveryID, response.Repeated = report.DeliveryID, response.Outcome == alreadyAnnounced
	if request.Header.Get(trialHeader) == "" {
		webhook.repositories.hear(ctx, senderOf(delivery, report))
		if response.Status == http.StatusOK {
			noteTest(ctx, hub, delivery, report)
			webhook.lookout.see(report, response.Repeated)
		}
	}
	return response
}

// take announces an authentic report, once for each delivery id.
func (webhook *webhook) take(ctx context.Context, hub hub, report forge.Report) plugins.Response {
	switch {
	case len(report.DeliveryID) > maxDeliveryID:
		return hook.Answer(http.StatusBadRequest, fmt.Sprintf("the delivery id is longer than %d bytes", maxDeliveryID))
	case report.Confidential && !webhook.confidential:
		return hook.Answer(http.StatusOK, "ignored: confidential "+report.Ignored)
	}

	announcer := announcer{source: webhook.name, hub: hub, ledger: &webhook.ledger}
	err := announcer.announce(ctx, "delivery:"+webhook.forgeName+":"+report.DeliveryID, report)
	switch {
	case err != nil:
		return hook.Answer(hook.FailureStatus(err), "not published: "+err.Error())
	case len(announcer.published) > 0:
		return hook.Answer(http.StatusOK, "published"+strings.Join(announcer.published, ","))
	case announcer.duplicate:
		return hook.Answer(http.StatusOK, alreadyAnnounced)
	}
	return hook.Answer(http.StatusOK, "ignored: "+report.Ignored)
}

// verify takes any of the secrets.
func (webhook *webhook) verify(delivery forge.Delivery) error {
	for _, secret := range *webhook.secrets.Load() {
		if err := webhook.forge.Verify(delivery, secret); !errors.Is(err, forge.ErrBadSignature) {
			return err
		}
	}
	return forge.ErrBadSignature
}
