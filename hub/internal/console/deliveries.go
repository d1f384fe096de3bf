package console

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/hub/internal/why"
)

const (
	withheld     = "the details are for those who may read its channel"
	mostRequests = 100
)

func (console *Console) readsAll(reader *router.Session) bool {
	return len(console.kept(reader)) == len(console.Router.Heads())
}

// censor leaves in a delivery what the reader may know. A cause can quote an event, and being an admin grants no channel.
func (console *Console) censor(reader *router.Session) func(why.Delivery) why.Delivery {
	rights, readsAll := reader.Rights(), console.readsAll(reader)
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
		delivery.Plugin = console.Why.NameInPath(delivery)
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
			requests = append(requests, map[string]any{"time": delivery.Time, "plugin": delivery.Plugin, "status": delivery.Status, "outcome": delivery.Cause})
		}
	}
	return requests
}

// logs leaves out the causes of deliveries, whose channels a line does not tell, unless the reader may read all.
func (console *Console) logs(reader *router.Session) map[string][]supervisor.LogLine {
	logs := console.Supervisor.Logs()
	if console.readsAll(reader) {
		return logs
	}
	for plugin, lines := range logs {
		logs[plugin] = slices.Clone(lines)
		for index, line := range lines {
			logs[plugin][index].Message, _, _ = strings.Cut(line.Message, " outcome=")
		}
	}
	return logs
}
