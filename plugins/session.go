package plugins

import (
	"context"
	"errors"
	"sync"

	"google.golang.org/protobuf/proto"

	pb "github.com/fbihub/fbihub/proto"
)

const (
	outgoingRequests = 1024
	// frameBytes stays under 32 KiB, past which gRPC takes a buffer of 1 MiB and clears it.
	frameBytes = 30 << 10
)

var errHubGone = errors.New("the session with the hub has ended")

// session matches requests and replies over the Run stream.
type session struct {
	stream   pb.Plugin_RunServer
	outgoing chan *pb.Request
	pongs    chan *pb.Request // apart from outgoing, so that a full queue cannot block the reader

	mutex   sync.Mutex
	lastID  uint64
	waiting map[uint64]chan *pb.Reply
}

// call sends a request and waits for its reply.
func (session *session) call(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
	answer := make(chan *pb.Reply, 1)
	session.mutex.Lock()
	session.lastID++
	id := session.lastID
	session.waiting[id] = answer
	session.mutex.Unlock()
	defer func() {
		session.mutex.Lock()
		delete(session.waiting, id)
		session.mutex.Unlock()
	}()

	request.Id = id
	if err := session.send(ctx, request); err != nil {
		return nil, err
	}
	select {
	case reply := <-answer:
		if reply.Error != nil {
			return nil, &Error{Code: reply.Error.Code, Message: reply.Error.Message}
		}
		return reply, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	case <-session.stream.Context().Done():
		return nil, errHubGone
	}
}

// send queues a request without waiting for a reply.
func (session *session) send(ctx context.Context, request *pb.Request) error {
	select {
	case session.outgoing <- request:
		return nil
	default:
	}
	select {
	case session.outgoing <- request:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-session.stream.Context().Done():
		return errHubGone
	}
}

// read hands out replies until the stream ends.
func (session *session) read(stop func()) {
	defer stop()
	for {
		frame, err := session.stream.Recv()
		if err != nil {
			return
		}
		session.mutex.Lock()
		for _, reply := range frame.Replies {
			if answer, ok := session.waiting[reply.Id]; ok {
				answer <- reply
				delete(session.waiting, reply.Id)
			}
		}
		session.mutex.Unlock()
		if frame.Ping {
			select {
			case session.pongs <- &pb.Request{Call: &pb.Request_Pong{Pong: &pb.Pong{}}}:
			default:
			}
		}
		if frame.Stop {
			stop()
		}
	}
}

// write sends whatever has queued as one frame, until finish closes and the queue is empty.
func (session *session) write(finish <-chan struct{}) error {
	for {
		var first *pb.Request
		select {
		case first = <-session.outgoing:
		case first = <-session.pongs:
		case <-finish:
			if len(session.outgoing) == 0 {
				return nil
			}
			first = <-session.outgoing
		}
		frame := &pb.PluginFrame{Requests: []*pb.Request{first}}
		for size := proto.Size(first); size < frameBytes && len(session.outgoing) > 0; {
			next := <-session.outgoing
			frame.Requests = append(frame.Requests, next)
			size += proto.Size(next)
		}
		if err := session.stream.Send(frame); err != nil {
			return err
		}
	}
}
