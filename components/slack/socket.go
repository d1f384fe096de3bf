package slack

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"time"

	"github.com/slack-go/slack"
	"github.com/slack-go/slack/socketmode"
	"golang.org/x/sync/errgroup"

	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	waitingMessages = 256
	// Slack renews a connection every few hours. After a shorter life than this, the next one waits.
	shortestConnection = 10 * time.Second
)

// listener takes commands over Socket Mode.
type listener struct {
	*service
	link *announce.Link
	self string // the bot's member id
}

// listen returns at the first failure, since the library alone would try again too fast.
func (listener *listener) listen(ctx context.Context) error {
	socket := socketmode.New(listener.api, socketmode.OptionReadLimit(largestAnswer))
	// Hearing a command takes requests, which must not delay the next acknowledgement.
	commands := make(chan event, waitingMessages)
	heard := make(chan struct{})
	go func() {
		defer close(heard)
		for command := range commands {
			listener.hear(ctx, command)
		}
	}()
	group, running := errgroup.WithContext(ctx)
	group.Go(func() error { return socket.RunContext(running) })
	group.Go(func() error { return listener.receive(running, socket, commands) })
	err := group.Wait()
	close(commands)
	<-heard
	return err
}

func (listener *listener) receive(ctx context.Context, socket *socketmode.Client, commands chan<- event) error {
	for connected := (time.Time{}); ; {
		var next socketmode.Event
		select {
		case next = <-socket.Events:
		case <-ctx.Done():
			return ctx.Err()
		}
		switch data := next.Data.(type) {
		case *slack.ConnectionErrorEvent:
			return data.ErrorObj
		case *slack.ConnectingEvent:
			if time.Since(connected) < shortestConnection {
				return errors.New("the connection was closed")
			}
		case *socketmode.ConnectedEvent:
			connected = time.Now()
			listener.link.Trouble("", nil)
		case *socketmode.ErrorBadMessage:
			// The library fails on any part that it does not know, and the bot needs few.
			if request := new(socketmode.Request); json.Unmarshal(data.Message, request) == nil {
				next.Request = request
			}
		}
		if next.Request == nil || next.Request.EnvelopeID == "" {
			continue
		}
		if err := socket.AckCtx(ctx, next.Request.EnvelopeID, nil); err != nil {
			return err
		}
		if command, is := listener.commandIn(next.Request); is {
			select {
			case commands <- command:
			default:
				slog.Warn("dropped a command, since too many are waiting", "sender", command.User)
			}
		}
	}
}
