package webhook

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
)

// maxDeliveryID bounds a header that is stored but that no signature covers.
const maxDeliveryID = 256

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
		return answer(http.StatusUnauthorized, err.Error())
	}
	report, err := webhook.forge.Parse(delivery)
	switch {
	case err != nil:
		return answer(http.StatusBadRequest, err.Error())
	case len(report.DeliveryID) > maxDeliveryID:
		return answer(http.StatusBadRequest, fmt.Sprintf("the delivery id is longer than %d bytes", maxDeliveryID))
	case report.Confidential && !webhook.confidential:
		return answer(http.StatusOK, "ignored: confidential "+report.Ignored)
	}

	announcer := announcer{source: webhook.name, hub: hub, ledger: &webhook.ledger}
	err = announcer.announce(ctx, "delivery:"+webhook.forgeName+":"+cmp.Or(report.DeliveryID, request.ID), report)
	switch {
	case err != nil:
		return answer(failureStatus(err), "not published: "+err.Error())
	case len(announcer.published) > 0:
		return answer(http.StatusOK, "published"+strings.Join(announcer.published, ","))
	case announcer.duplicate:
		return answer(http.StatusOK, "already announced")
	}
	return answer(http.StatusOK, "ignored: "+report.Ignored)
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

// failureStatus keeps 503 for what another try can cure.
func failureStatus(err error) int {
	switch {
	case plugins.HasCode(err, plugins.CodeTooLarge):
		return http.StatusRequestEntityTooLarge
	case plugins.HasCode(err, plugins.CodeForbidden), plugins.HasCode(err, plugins.CodeBadRequest):
		return http.StatusInternalServerError
	}
	return http.StatusServiceUnavailable
}
