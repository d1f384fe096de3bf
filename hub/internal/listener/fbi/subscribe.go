package fbi

import (
	"encoding/json"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// maxRefusals bounds the error packets that one subscribe can cause.
const maxRefusals = 100

func (connection *connection) subscribe(request request) error {
	channels, err := request.channelList()
	if err != nil {
		return err
	}
	var since json.RawMessage
	var epoch string
	resumable := request.take("since", &since)
	if given := request.keys["epoch"]; !request.take("epoch", &epoch) && given != nil && string(given) != "null" {
		return router.Errorf(router.BadRequest, "epoch must be the string that a subscribe echo gave")
	}
	wishes, err := wishesOf(channels, since, epoch)
	if err != nil {
		return err
	}
	if _, given := request.keys["last"]; given {
		var last uint64
		if !request.take("last", &last) {
			return router.Errorf(router.BadRequest, "last must be a number of events")
		}
		for index := range wishes {
			if wish := &wishes[index]; !wish.Replay && last > 0 {
				wish.Replay, wish.Last = true, last
			}
		}
		resumable = true
	}
	return connection.session.Subscribe(wishes, func(outcome router.Outcome) {
		reported := outcome.Refusals[:min(len(outcome.Refusals), maxRefusals)]
		for _, refusal := range reported {
			refused := request.echo("subscribe", "").with("channels", []string{refusal.Channel})
			connection.send(errorLine(connection.router.Origin(), refusal.Reason, refused.end()))
		}
		// The answer ends with an echo or with an error for each channel, so a client can tell when it has all of it.
		if len(wishes) > 0 && len(reported) == len(wishes) {
			return
		}
		echo := request.echo("subscribe", connection.session.Name()).with("channels", outcome.Added)
		if resumable {
			echo = echo.with("epoch", connection.router.Epoch()).with("since", outcome.After)
		}
		connection.send(echo)
	}, connection.outbox.Wait)
}

// wishesOf reads since: a number, or an object in which a channel that is left out starts live.
func wishesOf(channels []string, since json.RawMessage, epoch string) ([]router.Wish, error) {
	positions := map[string]uint64{}
	var number uint64
	var object map[string]uint64
	switch {
	case since == nil:
	case json.Unmarshal(since, &number) == nil && (number == 0 || len(channels) <= 1):
		for _, channel := range channels {
			positions[names.Fold(channel)] = number
		}
	case json.Unmarshal(since, &object) == nil:
		for channel, position := range object {
			positions[names.Fold(channel)] = position
		}
	default:
		return nil, router.Errorf(router.BadRequest, `since must be a seq or, for several channels, an object such as {"#commits":7}`)
	}
	wishes := make([]router.Wish, len(channels))
	for index, channel := range channels {
		position, replay := positions[names.Fold(channel)]
		wishes[index] = router.Wish{Channel: channel, Replay: replay, Since: position, Epoch: epoch}
	}
	return wishes, nil
}
