package bayeux

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	iframe      = "iframe"
	httpPolling = "http-polling"
)

func connectionTypes(draft bool) []string {
	if draft {
		return []string{"long-polling", "callback-polling", iframe, httpPolling}
	}
	return []string{"websocket", "long-polling", "callback-polling", "cross-origin-long-polling"}
}

// poll is a connect that has yet to be answered.
type poll struct {
	client   *client
	request  *message
	success  reply
	interval time.Duration
	deadline time.Time
	wake     chan struct{}
}

func (exchange *exchange) connect(client *client, request *message) reply {
	listener := exchange.listener
	if wanted := text(request.member("connectionType")); slices.Contains(connectionTypes(client.draft), wanted) {
		client.connectionType = wanted
	} else if wanted != "" {
		refusal := router.Errorf(badConnectionType, "the connection type %.32s is not offered", wanted)
		return request.answer(refusal).with("advice", listener.advice(adviseNone, 0))
	}
	exchange.tunnel = client.connectionType == iframe
	next := &poll{client: client, request: request, success: request.answer(nil).with("clientId", client.id), wake: make(chan struct{}, 1)}
	if client.draft {
		if client.connectionID == "" || request.channel == metaConnect {
			client.connectionID = fmt.Sprintf("/meta/connections/%d", listener.lastConnection.Add(1))
		}
		next.success = next.success.with("connectionId", client.connectionID).with("timestamp", timestamp()).with("error", "")
	}
	if client.connectionType == httpPolling {
		next.interval = pause
	}

	patience := listener.settings.PollTimeout
	if asked := int64(0); request.decode(&asked, "advice", "timeout") && asked < patience.Milliseconds() {
		patience = time.Duration(max(asked, 0)) * time.Millisecond
	}
	// Over HTTP the replies to the rest of an envelope would wait with it.
	delaysOthers := exchange.socket == nil && len(exchange.messages) > 1
	// Some clients send nothing more until their first connect is answered. A tunnel says its reply as it opens.
	opens := request.channel == metaConnect && (client.draft || !client.connected)
	if !exchange.tunnel && (delaysOthers || opens) {
		patience = 0
	}
	client.connected = true
	next.deadline = time.Now().Add(patience)

	if earlier := exchange.poll; earlier != nil {
		earlier.leave()
		earlier.request.reply = earlier.advised(adviseRetry)
	}
	exchange.poll = next
	next.begin(exchange.socket == nil)
	return nil
}

// begin releases the poll before it, and queues again what the client says it has missed.
func (poll *poll) begin(overHTTP bool) {
	client, request := poll.client, poll.request
	var batch int64
	counted := client.acknowledges && request.decode(&batch, "ext", "ack")
	client.mutex.Lock()
	defer client.mutex.Unlock()
	if client.poll != nil {
		nudge(client.poll.wake)
	}
	client.poll = poll
	if overHTTP {
		client.socket = nil
	}
	var lost [][]byte
	if counted {
		lost = client.queue.afterBatch(batch)
	} else if client.draft {
		lost = client.queue.afterEvent(text(request.id))
	}
	client.queue.confirm(lost)
}

// wait returns true when there are messages to take, and false when the poll is over.
func (poll *poll) wait(ctx context.Context) bool {
	client := poll.client
	ctx, cancel := context.WithDeadline(ctx, poll.deadline)
	defer cancel()
	for ctx.Err() == nil {
		client.mutex.Lock()
		over, ready := client.poll != poll || client.reason != nil, len(client.queue.waiting) > 0
		client.mutex.Unlock()
		if over || ready {
			return !over
		}
		select {
		case <-poll.wake:
		case <-client.ended:
		case <-ctx.Done():
		}
	}
	return false
}

// answer ends the poll, and returns its reply and the messages that go with it.
func (poll *poll) answer() (reply, [][]byte) {
	defer poll.leave()
	client := poll.client
	client.mutex.Lock()
	defer client.mutex.Unlock()
	switch {
	case client.reason == errDisconnected:
		return poll.advised(adviseNone), nil
	case client.reason != nil:
		return client.listener.disown(poll.request, client.reason, client.draft), nil
	case client.poll != poll:
		return poll.advised(adviseRetry), nil
	}
	reply := poll.advised(adviseRetry)
	if client.acknowledges {
		client.queue.batch++
		reply = reply.with("ext", map[string]int64{"ack": client.queue.batch})
	}
	return reply, client.queue.take(client.acknowledges || client.draft)
}

// take is for a tunnel, which stays open. It is full when the client had better confirm what it has.
func (poll *poll) take() (messages [][]byte, full bool) {
	client := poll.client
	client.mutex.Lock()
	defer client.mutex.Unlock()
	if client.poll == poll {
		messages = client.queue.take(true)
	}
	return messages, client.queue.sentBytes > client.listener.router.Limits().Queue/4
}

func (poll *poll) leave() {
	client := poll.client
	client.mutex.Lock()
	defer client.mutex.Unlock()
	if client.poll == poll {
		client.poll, client.seenAt = nil, time.Now()
	}
}

func (poll *poll) advised(reconnect string) reply {
	return slices.Clone(poll.success).with("advice", poll.client.listener.advice(reconnect, poll.interval))
}

// disown answers a client that has no session, or has it no more.
func (listener *Listener) disown(request *message, reason error, draft bool) reply {
	next := adviseHandshake
	// Only the oldest clients know recover, and they send no ext.
	if draft && request.member("ext") == nil {
		next = adviseRecover
	}
	return request.answer(reason).with("advice", listener.advice(next, 0))
}
