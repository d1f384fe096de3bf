package plugins

import (
	"context"
	"fmt"
	"sync"

	"google.golang.org/protobuf/proto"

	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	outgoingRequests = 1024
	frameBytes       = 120 << 10
)

// outbox is the one writer of the Run stream. Requests are encoded as they
// come, and whatever gathers during one write is the next.
type outbox struct {
	stream pb.Plugin_RunServer
	filled chan struct{}
	pinged chan struct{} // apart from the queue, so that a full one cannot block the reader

	mutex    sync.Mutex
	frames   []wire.Buffer
	requests int
	taken    chan struct{} // nil unless a sender waits for room
}

func newOutbox(stream pb.Plugin_RunServer) *outbox {
	return &outbox{stream: stream, filled: make(chan struct{}, 1), pinged: make(chan struct{}, 1)}
}

// send queues a request without waiting for a reply.
func (outbox *outbox) send(ctx context.Context, request *pb.Request) error {
	encoded, err := proto.Marshal(request)
	if err != nil {
		return fmt.Errorf("encoding a request: %w", err)
	}
	return outbox.add(ctx, func(frame wire.Buffer) { frame.AddRequest(encoded) })
}

// add waits for room, and has one request written into a frame.
func (outbox *outbox) add(ctx context.Context, write func(wire.Buffer)) error {
	outbox.mutex.Lock()
	for outbox.requests >= outgoingRequests {
		if outbox.taken == nil {
			outbox.taken = make(chan struct{})
		}
		taken := outbox.taken
		outbox.mutex.Unlock()
		select {
		case <-taken:
		case <-ctx.Done():
			return ctx.Err()
		case <-outbox.stream.Context().Done():
			return errHubGone
		}
		outbox.mutex.Lock()
	}
	if count := len(outbox.frames); count == 0 || outbox.frames[count-1].Len() >= frameBytes {
		outbox.frames = append(outbox.frames, wire.NewBuffer())
		nudge(outbox.filled)
	}
	write(outbox.frames[len(outbox.frames)-1])
	outbox.requests++
	outbox.mutex.Unlock()
	return nil
}

// nudge signals a channel of capacity 1 without waiting.
func nudge(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}

// write lasts until finish closes and the queue is empty.
func (outbox *outbox) write(finish <-chan struct{}) (err error) {
	for err == nil {
		select {
		case <-outbox.filled:
			err = outbox.flush()
		case <-outbox.pinged:
			err = outbox.pong()
		case <-finish:
			return outbox.flush()
		}
	}
	return err
}

func (outbox *outbox) flush() error {
	outbox.mutex.Lock()
	frames := outbox.frames
	if outbox.frames, outbox.requests = nil, 0; outbox.taken != nil {
		close(outbox.taken)
		outbox.taken = nil
	}
	outbox.mutex.Unlock()
	for _, frame := range frames {
		// A long queue must not pass for a frozen plugin.
		if len(outbox.pinged) > 0 {
			<-outbox.pinged
			if err := outbox.pong(); err != nil {
				return err
			}
		}
		if err := outbox.stream.SendMsg(frame.Frame()); err != nil {
			return err
		}
	}
	return nil
}

func (outbox *outbox) pong() error {
	return outbox.stream.Send(&pb.PluginFrame{Requests: []*pb.Request{{Call: &pb.Request_Pong{Pong: &pb.Pong{}}}}})
}
