package plugins

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

// Subscribe adds live channels to what a [Receiver] gets. Events published
// while the plugin is down are missed; [Hub.Follow] misses none.
func (hub *Hub) Subscribe(ctx context.Context, channels ...string) error {
	_, err := hub.session.call(ctx, &pb.Request{Call: &pb.Request_Subscribe{Subscribe: &pb.Subscribe{Channels: channels}}})
	return err
}

// Unsubscribe takes channels away again.
func (hub *Hub) Unsubscribe(ctx context.Context, channels ...string) error {
	_, err := hub.session.call(ctx, &pb.Request{Call: &pb.Request_Unsubscribe{Unsubscribe: &pb.Unsubscribe{Channels: channels}}})
	return err
}

// Reject tells an event's sender that the plugin could not use it. A [Receiver]
// that knows at once can return the error instead.
func (hub *Hub) Reject(ctx context.Context, event Event, reason *Error) error {
	return hub.session.send(ctx, &pb.Request{Call: &pb.Request_Reject{Reject: &pb.Reject{
		Event: &pb.Event{Origin: event.Origin, Target: event.Target, Data: event.Data},
		Error: &pb.Error{Code: reason.Code, Message: validText(reason.Message)},
	}}})
}

// receive keeps the plugin's queue in the hub empty, whether or not the plugin wants its events.
func (hub *Hub) receive(ctx context.Context, plugin Plugin) error {
	receiver, ok := plugin.(Receiver)
	if !ok {
		receiver = deaf{}
	}
	handle := func(event Event) {
		err := receiver.Receive(ctx, hub, event)
		if err == nil {
			return
		}
		if refusal, ok := errors.AsType[*Error](err); ok {
			err = hub.Reject(ctx, event, refusal)
		}
		if err != nil && ctx.Err() == nil {
			slog.Error("handling an event failed", "origin", event.Origin, "target", event.Target, "error", err)
		}
	}
	for {
		answer, err := hub.session.exchange(ctx, &pb.Request{Call: &pb.Request_Receive{Receive: &pb.Receive{}}})
		if answer.events != nil {
			err = answer.events.Each(func(event wire.Event) {
				handle(Event{Origin: event.Origin, Target: event.Target, Data: event.Data, Seq: event.Seq, Time: timeOf(event.TimeMs)})
			})
		}
		if err != nil {
			return err
		}
		for _, rejection := range answer.reply.GetRejections() {
			slog.Warn("a message was rejected", "by", rejection.Origin, "reason", rejection.Error.GetMessage())
		}
		for _, message := range answer.reply.GetEvents() {
			handle(eventOf(message))
		}
	}
}

type deaf struct{}

func (deaf) Receive(context.Context, *Hub, Event) error {
	return &Error{Code: CodeBadRequest, Message: "this plugin takes no messages"}
}

func eventOf(message *pb.Event) Event {
	return Event{Origin: message.GetOrigin(), Target: message.GetTarget(), Data: message.GetData(), Seq: message.GetSeq(), Time: timeOf(message.GetTimeMs())}
}

func timeOf(milliseconds int64) time.Time {
	if milliseconds == 0 {
		return time.Time{}
	}
	return time.UnixMilli(milliseconds)
}
