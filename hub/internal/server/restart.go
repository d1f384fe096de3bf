package server

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"slices"
	"sync"

	"github.com/fbihub/fbihub/hub/internal/control"
)

// serveRestart keeps the caller's connection, on which the next hub answers.
func (server *Server) serveRestart(writer http.ResponseWriter, _ *http.Request) {
	caller, _, err := http.NewResponseController(writer).Hijack()
	switch {
	case err != nil:
	case !canRestart:
		control.Restart{Outcome: control.Unsupported, Error: "on Windows a hub cannot restart itself; stop it and start it again"}.Answer(caller)
	case server.restarting.Swap(true):
		control.Restart{Outcome: control.Refused, Error: "a restart is under way already"}.Answer(caller)
	default:
		server.restarts <- caller
	}
}

// Restarts brings the callers that ask for a restart, one at a time. Each is for Restart.
func (server *Server) Restarts() <-chan net.Conn { return server.restarts }

// Restart stops the hub but for its sockets, if the binary on disk passes its trial. Otherwise it
// tells the caller why not and returns nil, and the hub goes on. It is for the goroutine that calls Reload.
func (server *Server) Restart(ctx context.Context, caller net.Conn) *Handover {
	handover := &Handover{Format: handoverFormat, Binary: server.binary, Sockets: slices.Clone(server.sockets)}
	err := handover.try(ctx)
	if err == nil {
		err = handover.hold(caller)
	}
	if err != nil {
		slog.Error("the hub is not restarted, and goes on", "reason", err)
		server.restarting.Store(false)
		control.Restart{Outcome: control.Refused, Error: "the hub is not restarted, and goes on:\n" + err.Error()}.Answer(caller)
		return nil
	}
	_ = caller.Close()
	slog.Info("restarting", "binary", server.binary)
	if server.bayeux != nil {
		server.bayeux.ReleasePolls()
	}
	var both sync.WaitGroup
	both.Go(server.private.windDown)
	server.public.windDown()
	both.Wait()
	// From here on, new connections wait in the kernel.
	server.closePorts()
	both.Go(func() { server.private.handOver() })
	handover.Connections = server.public.handOver()
	both.Wait()
	server.draining.Store(true)
	server.supervisor.Stop()
	if err := server.finish(); err != nil {
		slog.Error("the store did not close cleanly", "error", err)
	}
	return handover
}

// hold takes a descriptor for each socket and for the caller, or else none.
func (handover *Handover) hold(caller net.Conn) (err error) {
	if handover.Caller, err = duplicate(caller); err != nil {
		return fmt.Errorf("its sockets cannot be kept open: %w", err)
	}
	held := []int{handover.Caller}
	for index, socket := range handover.Sockets {
		descriptor, err := duplicate(socket.listener)
		if err != nil {
			for _, descriptor := range held {
				_ = os.NewFile(uintptr(descriptor), "socket").Close()
			}
			return fmt.Errorf("its sockets cannot be kept open: %w", err)
		}
		handover.Sockets[index].Descriptor, held = descriptor, append(held, descriptor)
	}
	return nil
}
