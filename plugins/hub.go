package plugins

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	pb "github.com/fbihub/fbihub/proto"
)

// Hub is the plugin's way to the hub. It is safe for concurrent use. Its
// methods still work for 5 seconds after the plugin is told to stop, given a
// context that has not ended, such as one from [context.WithoutCancel].
type Hub struct {
	session *session
	ctx     context.Context // ends when the plugin should stop
	stop    context.CancelCauseFunc
	workers sync.WaitGroup
	tracing atomic.Int64 // deliveries under way
}

func newHub(stream pb.Plugin_RunServer) *Hub {
	ctx, stop := context.WithCancelCause(stream.Context())
	return &Hub{ctx: ctx, stop: stop, session: &session{outbox: newOutbox(stream), waiting: map[uint64]chan answer{}}}
}

// run lasts as long as the plugin does, and returns what ended it early.
func (hub *Hub) run(plugin Plugin) error {
	// gRPC ends the reader when run returns.
	go hub.session.read(func() { hub.stop(nil) })
	finish, written := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(written)
		hub.stop(hub.session.write(finish))
	}()

	hub.Go(func(ctx context.Context) error {
		if err := plugin.Start(ctx, hub); err != nil {
			return err
		}
		if err := hub.session.send(ctx, &pb.Request{Call: &pb.Request_Ready{Ready: &pb.Ready{}}}); err != nil {
			return err
		}
		return hub.receive(ctx, plugin)
	})
	<-hub.ctx.Done()
	hub.workers.Wait()
	close(finish)
	<-written
	if err := context.Cause(hub.ctx); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// Go runs work in a goroutine that the plugin waits for when it stops. The
// context ends at that time. An earlier error ends the plugin, and the hub
// restarts it.
func (hub *Hub) Go(work func(ctx context.Context) error) {
	hub.workers.Go(func() {
		if err := work(hub.ctx); err != nil {
			hub.stop(err)
		}
	})
}

// SetHealth replaces what `fbihub status` says of the plugin.
func (hub *Hub) SetHealth(healthy bool, detail string) {
	health := &pb.Health{Healthy: healthy, Detail: validText(detail)}
	// It fails only when the plugin is ending, and its health no longer matters.
	_ = hub.session.send(hub.ctx, &pb.Request{Call: &pb.Request_Health{Health: health}})
}

// Commands lists the chat commands that the hub's plugins declare.
func (hub *Hub) Commands(ctx context.Context) ([]Command, error) {
	reply, err := hub.session.call(ctx, &pb.Request{Call: &pb.Request_ListCommands{ListCommands: &pb.ListCommands{}}})
	if err != nil {
		return nil, err
	}
	commands := make([]Command, len(reply.Commands))
	for index, command := range reply.Commands {
		commands[index] = Command{Name: command.Name, Usage: command.Usage, Help: command.Help, AdminOnly: command.AdminOnly}
	}
	return commands, nil
}

// Destinations lists those that the hub's outputs declare, for a plugin that may publish
// on #notices. It fails with [CodeUnavailable] until every plugin that is starting has been asked.
func (hub *Hub) Destinations(ctx context.Context) ([]Destination, error) {
	reply, err := hub.session.call(ctx, &pb.Request{Call: &pb.Request_ListDestinations{ListDestinations: &pb.ListDestinations{}}})
	if err != nil {
		return nil, err
	}
	destinations := make([]Destination, len(reply.Destinations))
	for index, declared := range reply.Destinations {
		destinations[index] = Destination{Name: declared.Name, Address: declared.Address, Forwards: declared.Forwards, Plugin: declared.Plugin}
	}
	return destinations, nil
}
