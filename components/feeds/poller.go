package feeds

import (
	"bytes"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// poller holds no state between polls, so a publish whose fate is unknown cannot mislead the next.
type poller struct {
	hub     *plugins.Hub
	feed    feed
	fetcher fetcher
}

func (poller poller) poll(ctx context.Context) error {
	state, stored, err := loadState(ctx, poller.hub, poller.feed)
	if err != nil {
		return err
	}
	address := digest(poller.feed.URL)
	if state.Pause.Address == address && time.Now().Before(state.Pause.Until) {
		return state.Pause.explain()
	}
	if state.Address != address {
		state.Validators = validators{}
	}
	answer, err := poller.fetcher.get(ctx, poller.feed.URL, state.Validators)
	switch {
	case err != nil:
		return err
	case answer.Status == http.StatusNotModified && state.Validators != validators{}:
		return nil
	case !answer.OK():
		return poller.refused(ctx, state, answer)
	}
	items, err := parse(answer.Body, answer.Header.Get("Content-Type"), poller.feed.URL)
	if err != nil {
		return err
	}
	news, skipped := state.absorb(items, state.Address != address, time.Now())
	if skipped > 0 {
		slog.Warn("too many items are new at once, so the older ones are skipped", "feed", poller.feed.Name, "skipped", skipped)
	}
	// The validators are stored last: after a crash, a 304 would hide the rest of the news.
	state.Address, state.Validators, state.Pause = address, validators{}, pause{}
	for _, item := range news {
		state.Marks = append(state.Marks, item.mark)
		if err := poller.announce(ctx, item, state); err != nil {
			return err
		}
	}
	state.Validators = validatorsOf(answer.Header)
	if change := state.change(poller.feed); !bytes.Equal(change.Value, stored) {
		return poller.hub.Set(ctx, change)
	}
	return nil
}

// refused stores a Retry-After, so that it outlasts a restart.
func (poller poller) refused(ctx context.Context, state state, answer web.Answer) error {
	wait := web.RetryAfter(answer.Header)
	if wait == 0 {
		return errors.New(answer.String())
	}
	state.Pause = pause{Address: digest(poller.feed.URL), Until: time.Now().Add(wait), Cause: answer.String()}
	return errors.Join(state.Pause.explain(), poller.hub.Set(ctx, state.change(poller.feed)))
}

func (poller poller) announce(ctx context.Context, item item, state state) error {
	notice := payload.Notice{Source: poller.feed.Name, Message: item.title, Level: payload.LevelInfo}
	if item.link != "" {
		notice.URL = &item.link
	}
	_, err := poller.hub.Publish(ctx, plugins.Message{Target: payload.Notices, Data: notice, State: []plugins.Change{state.change(poller.feed)}})
	return err
}
