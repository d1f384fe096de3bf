package console

import (
	"cmp"
	"slices"

	"github.com/fbihub/fbihub/hub/internal/why"
)

func isTroubled(standing why.Standing) bool {
	return standing.State == "failing" || standing.State == "down"
}

// urgency is lower for what an admin should see sooner.
func urgency(standing why.Standing) int {
	return slices.Index([]bool{isTroubled(standing), standing.Waiting > 0, standing.State != "ready", true}, true)
}

func (console *Console) destinations(exchange *exchange) (any, error) {
	limit, err := exchange.number("limit")
	if err != nil {
		return nil, err
	}
	standings := console.Why.Standings(exchange.request.Context())
	slices.SortStableFunc(standings, func(a, b why.Standing) int {
		return cmp.Or(cmp.Compare(urgency(a), urgency(b)), cmp.Compare(b.Waiting, a.Waiting))
	})
	total, troubled, waiting := len(standings), 0, uint64(0)
	for _, standing := range standings {
		if waiting += standing.Waiting; isTroubled(standing) {
			troubled++
		}
	}
	if limit > 0 && limit < uint64(total) {
		standings = standings[:limit]
	}
	return map[string]any{"destinations": standings, "total": total, "troubled": troubled, "waiting": waiting}, nil
}

func (console *Console) say(exchange *exchange) (any, error) {
	destination := why.Destination{Plugin: exchange.Plugin, Name: exchange.Name, Address: exchange.Address}
	return struct{}{}, console.Why.SayTest(exchange.request.Context(), destination, exchange.Text)
}
