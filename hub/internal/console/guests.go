package console

import (
	"context"
	"time"

	limits "golang.org/x/time/rate"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	// All guests together may search so often in a second, and so often at once.
	searchRate, searchBurst = 5, 30
	// Their searches get one part in so many of the time, beyond the first searchCredit.
	searchShare, searchCredit = 4, 2 * time.Second
	guestPatience             = 5 * time.Second
)

// guests bounds what their reading of history costs. They are counted as one, since behind a proxy all have one address.
type guests struct {
	searches *limits.Limiter
	turn     chan struct{}
	paidOff  time.Time // when their searches so far will have kept within their share; guarded by turn
}

func newGuests() *guests {
	return &guests{searches: limits.NewLimiter(searchRate, searchBurst), turn: make(chan struct{}, 1)}
}

// take runs one guest's work at a time.
func (guests *guests) take(ctx context.Context, isSearch bool, work func(context.Context) error) error {
	busy := router.Errorf(router.TooMany, "guests are searching too much; wait a moment, or log in")
	if isSearch && !guests.searches.Allow() {
		return busy
	}
	select {
	case guests.turn <- struct{}{}:
		defer func() { <-guests.turn }()
	case <-time.After(guestPatience):
		return busy
	case <-ctx.Done():
		return busy
	}
	if !isSearch {
		return work(ctx)
	}
	start := time.Now()
	if guests.paidOff.Sub(start) > searchShare*searchCredit {
		return busy
	}
	if guests.paidOff.Before(start) {
		guests.paidOff = start
	}
	err := work(ctx)
	guests.paidOff = guests.paidOff.Add(searchShare * time.Since(start))
	return err
}
