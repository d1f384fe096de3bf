package supervisor

import (
	"slices"
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/wire"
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
	pages      []page
	rejections []*pb.Rejection
	bytes      int
	handling   bool // the plugin has taken events and not yet asked for more
	takenAt    time.Time
	progress   chan struct{}
}

// page is a reply's worth of events, already encoded.
type page struct {
	events wire.Buffer
	bytes  int
}

func encodeEvent(event *router.Event) *pb.Event {
	return &pb.Event{Origin: event.Origin, Target: event.Target, Data: event.Data, Seq: event.Seq, TimeMs: milliseconds(event.Time)}
}

func milliseconds(moment time.Time) int64 {
	if moment.IsZero() {
		return 0
	}
	return moment.UnixMilli()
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
	for index := range batch.Events {
		if len(inbox.pages) == 0 || inbox.pages[len(inbox.pages)-1].bytes >= replyBytes {
			inbox.pages = append(inbox.pages, page{events: wire.NewBuffer()})
		}
		event, last := &batch.Events[index], &inbox.pages[len(inbox.pages)-1]
		last.events.AddEvent(&wire.Event{Origin: event.Origin, Target: event.Target, Data: event.Data, Seq: event.Seq, TimeMs: milliseconds(event.Time)})
		last.bytes += len(event.Data) + eventOverhead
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

// take returns a reply's worth, if there is anything.
func (inbox *inbox) take() (events wire.Buffer, rejections []*pb.Rejection, found bool) {
	inbox.mutex.Lock()
	defer inbox.mutex.Unlock()
	if inbox.handling = len(inbox.pages)+len(inbox.rejections) > 0; !inbox.handling {
		return events, nil, false
	}
	if len(inbox.pages) == 0 {
		events = wire.NewBuffer()
	} else {
		events, inbox.bytes = inbox.pages[0].events, inbox.bytes-inbox.pages[0].bytes
		inbox.pages = slices.Delete(inbox.pages, 0, 1)
	}
	rejections, inbox.rejections, inbox.takenAt = inbox.rejections, nil, time.Now()
	if inbox.progress != nil {
		close(inbox.progress)
		inbox.progress = nil
	}
	return events, rejections, true
}

func (inbox *inbox) busy() bool {
	inbox.mutex.Lock()
	defer inbox.mutex.Unlock()
	return inbox.handling || len(inbox.pages) > 0
}

func (session *session) receive(id uint64) error {
	if id == 0 || session.receiving.Swap(true) {
		return router.Errorf(router.BadRequest, "Receive needs an id, and only one may be waiting")
	}
	session.workers.Go(func() {
		for session.ctx.Err() == nil {
			if events, rejections, found := session.inbox.take(); found {
				session.receiving.Store(false)
				if frame, err := events.Reply(&pb.Reply{Id: id, Rejections: rejections}); err != nil {
					session.end(err)
				} else {
					session.outbox.sendFrame(session.ctx, frame)
				}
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
