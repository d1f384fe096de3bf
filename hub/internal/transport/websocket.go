package transport

import (
	"bytes"
	"context"
	"io"
	"math"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

const pingInterval = 30 * time.Second

// webSocket is a Connection with one packet in each frame.
type webSocket struct {
	connection  *websocket.Conn
	address     string
	outbox      Outbox
	ctx         context.Context
	abort       context.CancelFunc
	interrupted chan struct{}
	interrupt   func()
	workers     sync.WaitGroup
	handledAt   atomic.Int64 // when the handler last returned, or MaxInt64 while it runs
	strict      bool         // see AcceptTextWebSocket
}

// AcceptWebSocket upgrades a request from the hub's own site, from one of the
// origins, or from no web page at all. On an error the request has been answered.
func AcceptWebSocket(writer http.ResponseWriter, request *http.Request, origins []string) (Connection, error) {
	connection, err := websocket.Accept(writer, request, &websocket.AcceptOptions{OriginPatterns: origins})
	if err != nil {
		return nil, err
	}
	return newWebSocket(connection, request.RemoteAddr), nil
}

// AcceptTextWebSocket is AcceptWebSocket for a protocol in which every frame must be a packet
// of text: a binary frame ends Receive with a *router.Error, and a blank one is handed over.
func AcceptTextWebSocket(writer http.ResponseWriter, request *http.Request, origins []string) (Connection, error) {
	link, err := AcceptWebSocket(writer, request, origins)
	if socket, ok := link.(*webSocket); ok {
		socket.strict = true
	}
	return link, err
}

func newWebSocket(connection *websocket.Conn, address string) *webSocket {
	// The limit is applied in read, which can say why it hangs up.
	connection.SetReadLimit(-1)
	socket := &webSocket{connection: connection, address: address, interrupted: make(chan struct{})}
	socket.ctx, socket.abort = context.WithCancel(context.Background())
	socket.interrupt = sync.OnceFunc(func() { close(socket.interrupted) })
	socket.outbox.sink = socket
	socket.workers.Go(socket.keepAlive)
	return socket
}

func (socket *webSocket) Outbox() *Outbox { return &socket.outbox }

func (socket *webSocket) Address() string { return socket.address }

type frame struct {
	packet []byte
	err    error
}

// Receive reads on a second goroutine, because the library can stop a read only by hanging up.
func (socket *webSocket) Receive(handler Handler) error {
	limits, frames := make(chan int, 1), make(chan frame, 1)
	defer close(limits)
	socket.workers.Go(func() {
		for limit := range limits {
			packet, err := socket.read(limit)
			frames <- frame{packet, err}
		}
	})
	for {
		limits <- handler.PacketLimit()
		select {
		case <-socket.interrupted:
			return net.ErrClosed
		case frame := <-frames:
			if frame.err == nil && (len(frame.packet) > 0 || socket.strict) {
				socket.handledAt.Store(math.MaxInt64)
				frame.err = handler.Packet(frame.packet)
				handler.Idle()
				socket.handledAt.Store(time.Now().UnixNano())
			}
			if frame.err != nil {
				return frame.err
			}
		}
	}
}

func (socket *webSocket) read(limit int) ([]byte, error) {
	kind, reader, err := socket.connection.Reader(socket.ctx)
	if err != nil {
		return nil, err
	}
	if socket.strict && kind != websocket.MessageText {
		return nil, router.Fatalf(router.BadRequest, "a packet must be a text frame")
	}
	// The library can stop a read only by hanging up, so this client cannot be told why.
	late := time.AfterFunc(patience(), socket.Abort)
	packet, err := io.ReadAll(io.LimitReader(reader, int64(limit)+1))
	late.Stop()
	if err != nil {
		return nil, err
	}
	if len(packet) > limit {
		return nil, tooLarge(limit)
	}
	packet = bytes.TrimSpace(packet)
	if bytes.IndexByte(packet, '\n') >= 0 {
		if compact, err := rawjson.Clean(packet); err == nil {
			packet = compact
		}
	}
	return packet, nil
}

// keepAlive finds a dead peer also behind a proxy, which TCP's own keepalive cannot.
func (socket *webSocket) keepAlive() {
	for {
		select {
		case <-socket.interrupted:
			return
		case <-time.After(pingInterval):
		}
		asked := time.Now().UnixNano()
		ctx, cancel := context.WithTimeout(socket.ctx, writeTimeout)
		err := socket.connection.Ping(ctx)
		cancel()
		// No pong is read while the handler runs, as it does through a long replay.
		if err != nil && socket.handledAt.Load() < asked {
			socket.Abort()
			return
		}
	}
}

func (*webSocket) tryWrite([]byte) int { return 0 }

func (socket *webSocket) write(lines []byte) error {
	ctx, cancel := context.WithTimeout(socket.ctx, writeTimeout*time.Duration(1+len(lines)/writePiece))
	defer cancel()
	for line := range bytes.Lines(lines) {
		if err := socket.connection.Write(ctx, websocket.MessageText, bytes.TrimSuffix(line, []byte("\n"))); err != nil {
			return err
		}
	}
	return nil
}

func (socket *webSocket) Interrupt() { socket.interrupt() }

func (socket *webSocket) Close() {
	socket.outbox.finish(socket.Abort)
	_ = socket.connection.Close(websocket.StatusNormalClosure, "")
	socket.Abort()
	socket.workers.Wait()
}

func (socket *webSocket) Abort() {
	socket.abort()
	_ = socket.connection.CloseNow()
}
