package supervisor

import (
	"context"
	"errors"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
	"google.golang.org/grpc"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	// StopTimeout is the time that the contract gives a plugin after Stop.
	StopTimeout = 5 * time.Second
	// settleTimeout is how long, before Stop, it may take over the calls and events it already has.
	settleTimeout = 2 * time.Second
	maxCalls      = 256
	maxReads      = 1024
	// frameOverhead is what a frame may have beyond the packet limit: keys, state and other requests.
	frameOverhead = 16 << 20
)

var errRunEnded = errors.New("it ended its Run call")

// session is the Run stream of one process, and its peer in the router.
type session struct {
	plugin  *plugin
	process *process
	routed  *router.Session
	stream  pb.Plugin_RunClient
	ctx     context.Context
	end     context.CancelCauseFunc
	workers sync.WaitGroup

	outbox     *outbox
	inbox      inbox
	ready      chan struct{}
	isReady    bool // for the reader alone
	pongs      chan struct{}
	doubts     chan struct{} // asks for a ping now
	answeredAt atomic.Int64  // when the last pong came, in Unix nanoseconds
	receiving  atomic.Bool
	calls      *semaphore.Weighted // HTTP requests under way
	reads      *semaphore.Weighted // Reads that wait
	pages      *semaphore.Weighted // pages of history in memory
	complaints rate.Sometimes
}

func openSession(plugin *plugin, process *process) (*session, error) {
	hub := plugin.supervisor.router
	session := &session{
		plugin: plugin, process: process, outbox: newOutbox(), inbox: inbox{filled: make(chan struct{}, 1)},
		ready: make(chan struct{}), pongs: make(chan struct{}, 1), doubts: make(chan struct{}, 1),
		calls: semaphore.NewWeighted(maxCalls), reads: semaphore.NewWeighted(maxReads), pages: semaphore.NewWeighted(4),
		complaints: rate.Sometimes{First: 10, Interval: time.Second},
	}
	session.ctx, session.end = context.WithCancelCause(context.Background())
	var err error
	if session.stream, err = process.service.Run(session.ctx, session.sizeLimit(), grpc.ForceCodecV2(wire.Codec{})); err == nil {
		session.routed, err = hub.ConnectPlugin(session, plugin.spec.Name, plugin.spec.rights(process.manifest))
	}
	if err != nil {
		session.end(err)
		return nil, err
	}
	session.workers.Go(func() { session.end(session.read()) })
	session.workers.Go(func() { session.end(session.watch()) })
	// The reader reports a broken stream, with the better error.
	session.workers.Go(func() { session.outbox.run(session.ctx, session.stream) })
	return session, nil
}

func (session *session) sizeLimit() grpc.CallOption {
	return grpc.MaxCallRecvMsgSize(session.plugin.supervisor.router.Limits().Packet + frameOverhead)
}

func (session *session) read() error {
	var frame wire.PluginFrame
	for {
		err := session.stream.RecvMsg(&frame)
		if errors.Is(err, io.EOF) {
			return errRunEnded
		}
		if err != nil {
			return err
		}
		for index := range frame.Requests {
			request := &frame.Requests[index]
			if err := session.handle(request); err != nil {
				session.finish(request.Other.GetId(), err)
			} else if observer := session.process.observer; observer != nil {
				observer.Requested(request.Message())
			}
			session.outbox.awaitRoom(session.ctx)
		}
		session.routed.Flush()
		frame.Release()
	}
}

// drain lets the plugin finish what it has, tells it to stop, and waits until it does.
func (session *session) drain() {
	settling, cancel := context.WithTimeout(session.ctx, settleTimeout)
	defer cancel()
	_ = session.calls.Acquire(settling, maxCalls)
	session.routed.Unsubscribe(session.routed.Subscriptions(), nil)
	for settling.Err() == nil && session.inbox.busy() {
		time.Sleep(5 * time.Millisecond)
	}
	session.stop()
}

func (session *session) stop() {
	session.outbox.add(func(frame *pb.HubFrame) { frame.Stop = true })
	select {
	case <-session.ctx.Done():
	case <-time.After(StopTimeout):
		session.plugin.log.Warn("the plugin did not stop in time and is killed", "after", StopTimeout)
	}
}

func (session *session) close() {
	session.end(nil)
	session.workers.Wait()
	session.routed.Close()
}

// Drop implements router.Peer.
func (session *session) Drop(reason *router.Error) { session.end(errors.New(reason.Message)) }

// Settled implements router.Peer.
func (session *session) Settled(publication *router.Publication, receipt router.Receipt, err error) {
	id, _ := publication.Ack.(uint64)
	if err != nil {
		session.finish(id, err)
		return
	}
	session.reply(&pb.Reply{Id: id, Seq: receipt.Seq, Duplicate: receipt.Duplicate})
}

// finish answers a request that has no result. It never blocks.
func (session *session) finish(id uint64, err error) {
	reply := &pb.Reply{Id: id}
	if err != nil {
		refusal := router.AsError(err)
		reply.Error = &pb.Error{Code: refusal.Code, Message: printable(refusal.Message)}
		if observer := session.process.observer; observer != nil {
			observer.Refused(reply.Error)
		} else if id == 0 {
			session.complaints.Do(func() { session.plugin.log.Warn("the hub refused a request", "error", err) })
		}
	}
	session.reply(reply)
}

// reply queues a small reply. It never blocks.
func (session *session) reply(reply *pb.Reply) {
	// Once the session has ended nothing empties the outbox, and a frame may hold many more requests.
	if reply.Id != 0 && session.ctx.Err() == nil {
		session.outbox.add(func(frame *pb.HubFrame) { frame.Replies = append(frame.Replies, reply) })
	}
}
