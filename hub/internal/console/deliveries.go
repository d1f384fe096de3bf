package console

import (
	"slices"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/why"
)

const (
	withheld     = "the details are for those who may read its channel"
	mostRequests = 100
)

// censor leaves in a delivery what the reader may know. A cause can quote an event, and being an admin grants no channel.
func (console *Console) censor(reader *router.Session) func(why.Delivery) why.Delivery {
	rights, readsAll := reader.Rights(), len(console.kept(reader)) == len(console.Router.Heads())
	return func(delivery why.Delivery) why.Delivery {
		all := len(delivery.Events)
		delivery.Events = slices.DeleteFunc(slices.Clone(delivery.Events), func(place why.Place) bool { return !rights.MaySubscribe(place.Channel) })
		// One that names no place may be about any, unless it gave rise to no event at all.
		isUnplaced := all == 0 && !slices.Contains([]string{why.Refused, why.Ignored}, delivery.Result)
		if len(delivery.Events) < all || isUnplaced && !readsAll {
			delivery.Cause = withheld
		}
		return delivery
	}
}

func (console *Console) censored(exchange *exchange) ([]why.Delivery, error) {
	all, err := console.Why.Deliveries(exchange.request.Context())
	deliveries, censor := make([]why.Delivery, len(all)), console.censor(exchange.reader)
	for index, delivery := range all {
		deliveries[index] = censor(delivery)
	}
	return deliveries, err
}

func (console *Console) deliveries(exchange *exchange) (any, error) {
	deliveries, err := console.censored(exchange)
	return map[string]any{"deliveries": deliveries}, err
}

// requests lists the latest deliveries over HTTP for /console/admin, which answers even if the store does not.
func (console *Console) requests(exchange *exchange) []map[string]any {
	deliveries, _ := console.censored(exchange)
	requests := []map[string]any{}
	for _, delivery := range deliveries {
		if delivery.Status != 0 && len(requests) < mostRequests {
			requests = append(requests, map[string]any{"time": delivery.Time, "plugin": console.Why.NameInPath(delivery), "status": delivery.Status, "outcome": delivery.Cause})
		}
	}
	return requests
}
