package irker

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/fbihub/fbihub/internal/backoff"
	"github.com/fbihub/fbihub/internal/colored"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	// stopGrace is a stopping plugin's time to store the requests that wait.
	stopGrace    = 4 * time.Second
	firstRetry   = 20 * time.Millisecond
	longestRetry = time.Second
)

// relay publishes requests, one at a time and so in order.
type relay struct {
	source string
	hub    *plugins.Hub
}

func (relay relay) run(ctx context.Context, requests <-chan request) {
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })()
	for request := range requests {
		if err := relay.publish(lasting, request); err != nil {
			slog.Error("dropped a request that the hub did not take", "from", request.from, "error", err)
		}
	}
}

func (relay relay) publish(ctx context.Context, request request) error {
	notice, hasText := colored.Notice(relay.source, request.text)
	if !hasText {
		return nil // it asks irkerd to join, and the bot is in its channels already
	}
	// The hub is asked each time, so that a reload counts from the next line on.
	destinations, err := patiently(ctx, func() ([]plugins.Destination, error) { return relay.hub.Destinations(ctx) })
	if err != nil {
		return err
	}
	if notice.To = request.reaches(destinations); len(notice.To) == 0 {
		return nil
	}
	// A cluster may have stored a write that it refused, so a second try needs a key.
	message := plugins.Message{Target: payload.Notices, Data: notice, DedupeKey: "irker/" + rand.Text()}
	_, err = patiently(ctx, func() (plugins.Receipt, error) { return relay.hub.Publish(ctx, message) })
	return err
}

// reaches logs each URL that leads nowhere.
func (request request) reaches(destinations []plugins.Destination) (names []string) {
	for _, url := range request.urls {
		target, err := parseTarget(url)
		if err != nil {
			slog.Warn("dropped a line", "from", request.from, "error", err)
			continue
		}
		reached := target.among(destinations)
		if len(reached) == 0 {
			slog.Warn("dropped a line for a destination that the config does not name",
				"destination", fmt.Sprintf("%.200s", target.channel()), "host", fmt.Sprintf("%.200s", target.host), "from", request.from)
		}
		names = append(names, reached...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// patiently repeats a call while the hub is unavailable: senders get no answer, and so never try again.
func patiently[Result any](ctx context.Context, call func() (Result, error)) (Result, error) {
	for delays := backoff.New(firstRetry, longestRetry, 0); ; {
		result, err := call()
		if !plugins.HasCode(err, plugins.CodeUnavailable) || !pause(ctx, delays.NextBackOff()) {
			return result, err
		}
	}
}
