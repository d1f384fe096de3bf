package why

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	longestName, longestCause = 256, 400
	// mostSubjects is the contract's bound, for a delivery and for a question.
	mostSubjects  = 20
	requestsShown = 100
)

// Request is a delivery over HTTP, as /console/admin lists it.
type Request struct {
	Time    time.Time `json:"time"`
	Plugin  string    `json:"plugin"`
	Status  int       `json:"status"`
	Outcome string    `json:"outcome"`
}

// Deliveries returns all that are on record, newest first. If the store fails, it still returns those that wait for it.
func (teller *Teller) Deliveries(context.Context) ([]Delivery, error) { return teller.journal.all() }

// Requests returns the latest that can be had, newest first.
func (teller *Teller) Requests(ctx context.Context) []Request {
	deliveries, _ := teller.Deliveries(ctx)
	requests := []Request{}
	for _, delivery := range deliveries {
		if delivery.Status != 0 && len(requests) < requestsShown {
			requests = append(requests, Request{delivery.Time, delivery.Plugin, delivery.Status, delivery.Cause})
		}
	}
	return requests
}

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
