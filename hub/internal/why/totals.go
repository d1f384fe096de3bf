package why

import (
	"context"
	"time"
)

// totalsPatience is well within the 10 seconds that Prometheus gives a scrape.
const totalsPatience = 4 * time.Second

// Totals is Standings for the metrics: it has no destination twice, and returns none rather than wait for a store.
func (teller *Teller) Totals(ctx context.Context) (totals []Standing) {
	ctx, cancel := context.WithTimeout(ctx, totalsPatience)
	defer cancel()
	found := make(chan []Standing, 1)
	go func() { found <- teller.Standings(ctx) }() // the store's own timeouts end it
	select {
	case standings := <-found:
		seen := map[Destination]bool{}
		for _, standing := range standings {
			if !seen[standing.Destination] {
				seen[standing.Destination], totals = true, append(totals, standing)
			}
		}
	case <-ctx.Done():
	}
	return totals
}

// IsCounted reports whether the failures and skips are known, which only the output itself can tell.
func (standing Standing) IsCounted() bool { return standing.State != down && standing.State != unknown }
