package console

import (
	"net/url"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const ratesKept = 120

// rate is one second's events.
type rate struct {
	Time      time.Time `json:"time"`
	Published uint64    `json:"published"`
	Delivered uint64    `json:"delivered"`
}

// Run notes the rates until the console's context ends.
func (console *Console) Run() {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for published, delivered := console.Router.Traffic(); ; {
		select {
		case <-console.ctx.Done():
			return
		case now := <-ticker.C:
			publishedBefore, deliveredBefore := published, delivered
			published, delivered = console.Router.Traffic()
			rates := *console.rates.Load()
			rates = append(slices.Clone(rates[max(len(rates)+1-ratesKept, 0):]), rate{now, published - publishedBefore, delivered - deliveredBefore})
			console.rates.Store(&rates)
		}
	}
}

func (console *Console) overview(exchange *exchange) (any, error) {
	status, hooks := console.Status(), []map[string]string{}
	for _, name := range status.Hooks() {
		hooks = append(hooks, map[string]string{"name": name, "url": status.PublicURL + "/hooks/" + url.PathEscape(name)})
	}
	return map[string]any{
		"status": status, "hooks": hooks, "rates": *console.rates.Load(),
		"logs": console.logs(exchange.reader), "deliveries": console.requests(exchange),
	}, nil
}

func (console *Console) restart(exchange *exchange) (any, error) {
	if !console.Supervisor.Restart(exchange.Plugin) {
		return nil, router.Errorf(router.NotFound, "there is no such plugin")
	}
	return struct{}{}, nil
}
