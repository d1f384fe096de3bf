package supervisor

import (
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	replyBytes = 512 << 10
	// eventOverhead is what a queued event costs besides its payload.
	eventOverhead = 200
	maxRejections = 1000
)

// inbox holds a plugin's live events until it asks for them.
type inbox struct {
	filled chan struct{}

	mutex      sync.Mutex
	events     []*pb.Event
	rejections []*pb.Rejection
	bytes      int
	handling   bool // the plugin has taken events and not yet asked for more
	takenAt    time.Time
	progress   chan struct{}
}

func encodeEvent(event *router.Event) *pb.Event { return fillEvent(&pb.Event{}, event) }

func fillEvent(encoded *pb.Event, event *router.Event) *pb.Event {
	encoded.Origin, encoded.Target, encoded.Data, encoded.Seq = event.Origin, event.Target, event.Data, event.Seq
	if !event.Time.IsZero() {
		encoded.TimeMs = event.Time.UnixMilli()
	}
	return encoded
}

// Deliver implements router.Peer.
func (session *session) Deliver(batch *router.Batch) <-chan struct{} {
	inbox, limit := &session.inbox, session.plugin.supervisor.router.Limits().Queue
	inbox.mutex.Lock()
	defer inbox.mutex.Unlock()
	if inbox.bytes > limit {
		session.Drop(router.TooSlow(limit))
		return nil
	}
	// A batch is copied in two allocations, however many events it has.
	size := 0
	for index := range batch.Events {
		size += len(batch.Events[index].Data)
	}
	events, payloads := make([]pb.Event, len(batch.Events)), make([]byte, 0, size)
	for index := range events {
		event := fillEvent(&events[index], &batch.Events[index])
		payloads = append(payloads, event.Data...)
		event.Data = payloads[len(payloads)-len(event.Data):]
		inbox.events = append(inbox.events, event)
		inbox.bytes += len(event.Data) + eventOverhead
	}
	nudge(inbox.filled)
	if !router.Congested(inbox.bytes, limit, inbox.takenAt) {
		return nil
	}
	if inbox.progress == nil {
		inbox.progress = make(chan struct{})
	}
	return inbox.progress
}

// Notify implements router.Peer. The contract has no presence.
func (session *session) Notify(notice router.Notice) {
	inbox := &session.inbox
	inbox.mutex.Lock()
	defer inbox.mutex.Unlock()
	if notice.Kind == router.Refused && len(inbox.rejections) < maxRejections {
		reason := &pb.Error{Code: notice.Error.Code, Message: notice.Error.Message}
		inbox.rejections = append(inbox.rejections, &pb.Rejection{Origin: notice.Origin, Error: reason})
		nudge(inbox.filled)
	}
}

// take returns a reply's worth, or nil if there is nothing.
func (inbox *inbox) take() *pb.Reply {
	inbox.mutex.Lock()
	defer inbox.mutex.Unlock()
	if inbox.handling = len(inbox.events)+len(inbox.rejections) > 0; !inbox.handling {
		return nil
	}
	reply, size := &pb.Reply{Rejections: inbox.rejections}, 0
	for index := 0; index < len(inbox.events) && size < replyBytes; index++ {
		reply.Events = append(reply.Events, inbox.events[index])
		size += len(inbox.events[index].Data) + eventOverhead
		inbox.events[index] = nil
	}
	inbox.events, inbox.rejections = inbox.events[len(reply.Events):], nil
	inbox.bytes, inbox.takenAt = inbox.bytes-size, time.Now()
	if inbox.progress != nil {
		close(inbox.progress)
		inbox.progress = nil
	}
	return reply
}

func (inbox *inbox) busy() bool {
	inbox.mutex.Lock()
	defer inbox.mutex.Unlock()
	return inbox.handling || len(inbox.events) > 0
}

func (session *session) receive(id uint64) error {
	if id == 0 || session.receiving.Swap(true) {
		return router.Errorf(router.BadRequest, "Receive needs an id, and only one may be waiting")
	}
	session.workers.Go(func() {
		for session.ctx.Err() == nil {
			if reply := session.inbox.take(); reply != nil {
				reply.Id = id
				session.receiving.Store(false)
				session.outbox.sendLarge(session.ctx, reply)
				return
			}
			select {
			case <-session.inbox.filled:
			case <-session.ctx.Done():
			}
		}
	})
	return nil
}
