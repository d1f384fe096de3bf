package broker

import (
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The library reconnects by itself, but gives up for good after an error that it does not know.
// So a Connection replaces what the library has closed, and carries the subscriptions over.

const (
	reopenWait = time.Second
	// publishTimeout is how long JetStream's receipt for an asynchronous publish is waited for.
	publishTimeout = 2 * time.Second
)

// opening is one of the library's connections.
type opening struct {
	*nats.Conn
	jetStream jetstream.JetStream
	// before counts the reconnections that came before it, and its own opening if it was not the first.
	before uint64
}

type subscription struct {
	subject  string
	messages chan *nats.Msg
	live     *nats.Subscription // nil until the next opening
}

type subscriptions struct {
	mutex sync.Mutex
	all   map[*subscription]struct{}
}

func (connection *Connection) open(options ...nats.Option) error {
	conn, err := nats.Connect(connection.servers, append(options, connection.options...)...)
	if err != nil {
		return err
	}
	next := &opening{Conn: conn}
	if next.jetStream, err = jetstream.New(conn, jetstream.WithPublishAsyncTimeout(publishTimeout)); err != nil {
		conn.Close()
		return err
	}
	if connection.current.Load() != nil {
		next.before = connection.Reconnects() + 1
	}
	connection.subscriptions.mutex.Lock()
	defer connection.subscriptions.mutex.Unlock()
	for subscription := range connection.subscriptions.all {
		if subscription.live, err = conn.ChanSubscribe(subscription.subject, subscription.messages); err != nil {
			conn.Close()
			return err
		}
	}
	connection.current.Store(next)
	return nil
}

func (connection *Connection) noteClosed(conn *nats.Conn) {
	connection.lost.CompareAndSwap(nil, new(time.Now()))
	connection.log.Warn("the connection to NATS was closed, and is opened again", "error", conn.LastError())
	select {
	case connection.closed <- struct{}{}:
	default:
	}
}

func (connection *Connection) keepOpen() {
	defer close(connection.ended)
	for {
		select {
		case <-connection.closed:
		case <-connection.closing:
			return
		}
		for connection.current.Load().IsClosed() {
			select {
			case <-time.After(reopenWait):
			case <-connection.closing:
				return
			}
			if err := connection.open(); err != nil {
				connection.explain(nil, err)
			} else {
				connection.note(connection.current.Load().Conn)
			}
		}
	}
}

// Close may be called again, and by any goroutine.
func (connection *Connection) Close() {
	connection.closeOnce.Do(func() { close(connection.closing) })
	<-connection.ended
	connection.current.Load().Close()
}

// Subscribe sends a subject's messages to a channel, until unsubscribe is called.
func (connection *Connection) Subscribe(subject string, messages chan *nats.Msg) (unsubscribe func(), err error) {
	all := &connection.subscriptions
	all.mutex.Lock()
	defer all.mutex.Unlock()
	added := &subscription{subject: subject, messages: messages}
	if added.live, err = connection.current.Load().ChanSubscribe(subject, messages); err != nil && !errors.Is(err, nats.ErrConnectionClosed) {
		return nil, err
	}
	all.all[added] = struct{}{}
	return func() {
		all.mutex.Lock()
		defer all.mutex.Unlock()
		if delete(all.all, added); added.live != nil {
			_ = added.live.Unsubscribe()
		}
	}, nil
}

// Publish fails while no server can be reached.
func (connection *Connection) Publish(message *nats.Msg) error {
	return connection.current.Load().PublishMsg(message)
}

// JetStream is good, with all that is got from it, until it returns another.
func (connection *Connection) JetStream() jetstream.JetStream {
	return connection.current.Load().jetStream
}

// Reconnects counts the times that the connection has come back.
func (connection *Connection) Reconnects() uint64 {
	current := connection.current.Load()
	return current.before + current.Stats().Reconnects
}

// Server returns the version and max_payload of the server. The version is "" while there is none.
func (connection *Connection) Server() (version string, maxPayload int64) {
	current := connection.current.Load()
	return current.ConnectedServerVersion(), current.MaxPayload()
}
