package webhook

import (
	"cmp"
	"context"
	"fmt"
	"net/http"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// maxDeliveryID bounds a header that is stored but that no signature covers.
const maxDeliveryID = 256

type publisher interface {
	Publish(ctx context.Context, message plugins.Message) (plugins.Receipt, error)
}

// deliver answers 2xx only once the hub has the event, since a forge may never try again.
func (webhook *webhook) deliver(ctx context.Context, publisher publisher, request plugins.Request) plugins.Response {
	delivery := forge.Delivery{Header: request.Header, Body: request.Body}
	if err := webhook.forge.Verify(delivery, *webhook.secret.Load()); err != nil {
		return answer(http.StatusUnauthorized, err.Error())
	}
	report, err := webhook.forge.Parse(delivery)
	switch {
	case err != nil:
		return answer(http.StatusBadRequest, err.Error())
	case len(report.DeliveryID) > maxDeliveryID:
		return answer(http.StatusBadRequest, fmt.Sprintf("the delivery id is longer than %d bytes", maxDeliveryID))
	case len(report.Commits) == 0:
		return answer(http.StatusOK, "ignored: "+report.Ignored)
	}

	receipt, err := publisher.Publish(ctx, plugins.Message{
		Target:      payload.Commits,
		Data:        report.Commits,
		DedupeKey:   "delivery:" + webhook.forgeName + ":" + cmp.Or(report.DeliveryID, request.ID),
		ElementKeys: commitKeys(report.Commits),
	})
	switch {
	case err != nil:
		return answer(failureStatus(err), "not published: "+err.Error())
	case receipt.Duplicate:
		return answer(http.StatusOK, "already announced")
	case receipt.Seq == 0:
		return answer(http.StatusOK, "published") // the config keeps no history of the channel
	}
	return answer(http.StatusOK, fmt.Sprintf("published as seq %d", receipt.Seq))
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
