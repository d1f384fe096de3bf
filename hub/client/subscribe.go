package client

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/fbihub/fbihub/internal/names"
)

// Start says where a subscription to a kept channel begins.
type Start struct {
	since *uint64
	last  uint64
}

// Live starts with the next event.
func Live() Start { return Start{} }

// Since starts after the event with this seq.
func Since(seq uint64) Start { return Start{since: &seq} }

// Last starts with up to count events of the history.
func Last(count uint64) Start { return Start{last: count} }

// Subscribe joins channels. If some are refused it joins the rest, and returns the refusals.
func (client *Client) Subscribe(ctx context.Context, start Start, channels ...string) error {
	if err := client.connect(ctx); err != nil {
		return err
	}
	since := map[string]uint64{}
	for _, channel := range channels {
		if start.since != nil {
			since[channel] = *start.since
		}
	}
	return client.subscribe(ctx, channels, map[string]any{"since": since, "last": start.last})
}

func (client *Client) resume(ctx context.Context) error {
	channels := slices.Collect(maps.Values(client.channels))
	return client.subscribe(ctx, channels, map[string]any{"since": client.positions, "epoch": client.epoch})
}

func (client *Client) subscribe(ctx context.Context, channels []string, request map[string]any) error {
	// The hub reports this many refusals at most, and sends no echo if it refuses every channel.
	const reportedRefusals = 100
	if len(channels) == 0 {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	request["action"], request["channels"] = "subscribe", channels
	var refusals []error
	answer, err := client.call(ctx, request)
	for ; err != nil; answer, err = client.await(ctx) {
		refusals = append(refusals, err)
		if answer.Action != "error" || len(refusals) == min(len(channels), reportedRefusals) {
			return errors.Join(refusals...)
		}
	}
	client.epoch = answer.Epoch
	for _, channel := range answer.Channels {
		client.channels[names.Fold(channel)] = channel
	}
	for channel, seq := range answer.Since {
		client.positions[names.Fold(channel)] = seq
	}
	return errors.Join(refusals...)
}
