package supervisor

import (
	"context"
	"sync"
	"sync/atomic"

	pb "github.com/fbihub/fbihub/proto"
)

// maxQueuedReplies is where the hub stops taking requests from a plugin that does not read its replies.
const maxQueuedReplies = 4096

// outbox is the one writer of a Run stream. Small replies gather in a frame
// without blocking, since the store's goroutine adds them; large ones wait their turn.
type outbox struct {
	large         chan any // a frame, as a message or encoded
	filled, taken chan struct{}
	full          atomic.Bool

	mutex sync.Mutex
	frame *pb.HubFrame
}

func newOutbox() *outbox {
	return &outbox{large: make(chan any), filled: make(chan struct{}, 1), taken: make(chan struct{}, 1)}
}

// nudge signals a channel of capacity 1 without waiting.
func nudge(signal chan<- struct{}) {
	select {
	case signal <- struct{}{}:
	default:
	}
}

func (outbox *outbox) add(edit func(*pb.HubFrame)) {
	outbox.mutex.Lock()
	defer outbox.mutex.Unlock()
	if outbox.frame == nil {
		outbox.frame = &pb.HubFrame{}
		nudge(outbox.filled)
	}
	edit(outbox.frame)
	outbox.full.Store(len(outbox.frame.Replies) >= maxQueuedReplies)
}

func (outbox *outbox) sendLarge(ctx context.Context, reply *pb.Reply) {
	if reply.Id != 0 {
		outbox.sendFrame(ctx, &pb.HubFrame{Replies: []*pb.Reply{reply}})
	}
}

func (outbox *outbox) sendFrame(ctx context.Context, frame any) {
	select {
	case outbox.large <- frame:
	case <-ctx.Done():
	}
}

func (outbox *outbox) awaitRoom(ctx context.Context) {
	for outbox.full.Load() && ctx.Err() == nil {
		select {
		case <-outbox.taken:
		case <-ctx.Done():
		}
	}
}

func (outbox *outbox) run(ctx context.Context, stream pb.Plugin_RunClient) {
	for {
		var frame any
		select {
		case <-ctx.Done():
			return
		case frame = <-outbox.large:
		case <-outbox.filled:
			outbox.mutex.Lock()
			frame, outbox.frame = outbox.frame, nil
			outbox.full.Store(false)
			outbox.mutex.Unlock()
			nudge(outbox.taken)
		}
		if stream.SendMsg(frame) != nil {
			return
		}
	}
}
