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
	_, refusals, err := client.subscribe(ctx, channels, map[string]any{"since": since, "last": start.last})
	for _, refusal := range refusals {
		err = errors.Join(err, refusal.refusal())
	}
	return err
}

// resume joins the channels again. One that is now refused is given up and
// reported by Next, so that it does not hold up the others.
func (client *Client) resume(ctx context.Context) error {
	channels := slices.Collect(maps.Values(client.channels))
	joined, refusals, err := client.subscribe(ctx, channels, map[string]any{"since": client.positions, "epoch": client.epoch})
	if err != nil {
		return err
	}
	for _, refusal := range refusals {
		if refusal.Code == "unavailable" {
			return refusal.refusal()
		}
	}
	for _, refusal := range refusals {
		client.hold(refusal)
	}
	client.channels = joined
	maps.DeleteFunc(client.positions, func(key string, _ uint64) bool { return joined[key] == "" })
	return nil
}

// subscribe returns the channels that it joined, by folded name, and the hub's refusals of others.
func (client *Client) subscribe(ctx context.Context, channels []string, request map[string]any) (joined map[string]string, refusals []packet, err error) {
	joined = map[string]string{}
	if len(channels) == 0 {
		return joined, nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	request["action"], request["channels"] = "subscribe", channels
	answer, err := client.call(ctx, request)
	for ; answer.Action == "error"; answer, err = client.await(ctx) {
		// No echo follows an error for every channel.
		if refusals = append(refusals, answer); len(refusals) == len(channels) {
			return joined, refusals, nil
		}
	}
	if err != nil {
		// The hub may yet join channels that we would not know to resume.
		client.disconnect()
		return nil, nil, err
	}
	client.epoch = answer.Epoch
	for _, channel := range answer.Channels {
		joined[names.Fold(channel)] = channel
	}
	maps.Copy(client.channels, joined)
	for channel, seq := range answer.Since {
		client.positions[names.Fold(channel)] = seq
	}
	return joined, refusals, nil
}
