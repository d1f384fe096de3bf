package plugins

import (
	"context"
	"errors"
	"sync"

	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

var errHubGone = errors.New("the session with the hub has ended")

// session matches requests and replies over the Run stream.
type session struct {
	*outbox

	mutex     sync.Mutex
	lastID    uint64
	receiveID uint64 // of the latest Receive
	waiting   map[uint64]chan answer
}

// answer is a reply or, where one to Receive has nothing but events, those.
type answer struct {
	reply  *pb.Reply
	events *wire.Events
}

// call sends a request other than Receive, and waits for its reply.
func (session *session) call(ctx context.Context, request *pb.Request) (*pb.Reply, error) {
	answer, err := session.exchange(ctx, request)
	return answer.reply, err
}

func (session *session) exchange(ctx context.Context, request *pb.Request) (answer, error) {
	answered := make(chan answer, 1)
	session.mutex.Lock()
	session.lastID++
	id := session.lastID
	session.waiting[id] = answered
	if request.GetReceive() != nil {
		session.receiveID = id
	}
	session.mutex.Unlock()
	defer func() {
		session.mutex.Lock()
		delete(session.waiting, id)
		session.mutex.Unlock()
	}()

	request.Id = id
	if err := session.send(ctx, request); err != nil {
		return answer{}, err
	}
	select {
	case result := <-answered:
		if refusal := result.reply.GetError(); refusal != nil {
			return answer{}, &Error{Code: refusal.Code, Message: refusal.Message}
		}
		return result, nil
	case <-ctx.Done():
		return answer{}, ctx.Err()
	case <-session.stream.Context().Done():
		return answer{}, errHubGone
	}
}

// read hands out replies until the stream ends.
func (session *session) read(stop func()) {
	defer stop()
	for {
		var encoded wire.HubFrame
		if session.stream.RecvMsg(&encoded) != nil {
			return
		}
		session.mutex.Lock()
		id := session.receiveID
		session.mutex.Unlock()
		if events := encoded.Events(id); events != nil {
			session.hand(id, answer{events: events})
			continue
		}
		frame, err := encoded.Message()
		if err != nil {
			return
		}
		for _, reply := range frame.Replies {
			session.hand(reply.Id, answer{reply: reply})
		}
		if frame.Ping {
			nudge(session.pinged)
		}
		if frame.Stop {
			stop()
		}
	}
}

func (session *session) hand(id uint64, result answer) {
	session.mutex.Lock()
	defer session.mutex.Unlock()
	if answered, ok := session.waiting[id]; ok {
		answered <- result
		delete(session.waiting, id)
	}
}
