package why

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	longestName, longestCause = 256, 400
	// mostSubjects is the contract's bound, for a delivery and for a question.
	mostSubjects = 20
)

// Deliveries returns all that are on record, newest first. If the store fails, it still returns those that wait for it.
func (teller *Teller) Deliveries(context.Context) ([]Delivery, error) { return teller.journal.all() }

// deliveryOf also says whether its plugin vouches for it, as opposed to one that anybody may have sent.
func deliveryOf(noted supervisor.Delivery) (delivery Delivery, vouched bool) {
	report := noted.Report
	delivery = Delivery{
		Time: noted.Time.UTC(), Plugin: tidy(noted.Plugin, longestName), Status: noted.Status, Result: report.GetResult(),
		ID: tidy(cmp.Or(report.GetId(), noted.ID), longestName), Cause: tidy(cmp.Or(report.GetCause(), noted.Outcome), longestCause),
	}
	for _, event := range report.GetEvents()[:min(len(report.GetEvents()), mostSubjects)] {
		delivery.Events = append(delivery.Events, Place{names.Fold(tidy(event.Channel, longestName)), event.Seq})
	}
	switch {
	case slices.Contains([]string{Published, Repeated, Ignored, Missed, Failed}, delivery.Result):
		return delivery, true
	case noted.Status >= http.StatusInternalServerError || noted.Status == http.StatusTooManyRequests:
		delivery.Result = Failed
	case noted.Status >= http.StatusBadRequest:
		delivery.Result = Refused
	default:
		delivery.Result = Accepted
	}
	return delivery, false
}
