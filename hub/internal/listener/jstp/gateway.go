package jstp

import (
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/hub/internal/transport"
)

// headerRoom is for what another hub puts around a payload.
const headerRoom = 64 << 10

// gateway is one client's own connection to another engine. What comes back goes
// to that client alone and never enters this hub, so events cannot circle either.
type gateway struct {
	client  *connection
	address string
	link    transport.Connection
	ended   atomic.Bool
	done    chan struct{}
}

func (connection *connection) forward(request *dispatch, hosts []host) error {
	address, listed := connection.listed(hosts[0])
	if !listed {
		return fail(notGateway, "%.100q is not among this hub's gateways", hosts[0].name)
	}
	connection.session.Flush()
	key := host{name: address, webSocket: hosts[0].webSocket}
	found := connection.gateways[key]
	if found == nil || found.ended.Load() {
		if found != nil {
			found.close()
		}
		dial := transport.DialStream
		if key.webSocket {
			dial = transport.DialWebSocket
		}
		link, err := dial(connection.ctx, address)
		if err != nil {
			slog.Debug("cannot reach a JSTP gateway", "address", address, "error", err)
			return fail(notGateway, "%s cannot be reached", address)
		}
		found = &gateway{client: connection, address: address, link: link, done: make(chan struct{})}
		connection.gateways[key] = found
		go found.carryBack()
	}
	return found.send(request, hosts[1:])
}

// send writes a dispatch anew, and so without a login or unknown headers.
func (gateway *gateway) send(request *dispatch, hosts []host) error {
	line := withHeader(withHeader(request.head(), "body", request.body), "exception", request.failure)
	if request.hasReferer {
		line = withHeader(line, "referer", []byte("[]"))
	}
	if len(hosts) > 0 {
		route := make([]string, len(hosts))
		for index, host := range hosts {
			route[index] = host.json
		}
		line = withHeader(line, "host", []byte("["+strings.Join(route, ",")+"]"))
	}
	if _, refusal := gateway.link.Outbox().Offer(end(line), gateway.client.Router.QueueLimit()); refusal != nil {
		return fail(notGateway, "%s does not keep up", gateway.address)
	}
	return nil
}

func (gateway *gateway) carryBack() {
	defer close(gateway.done)
	defer transport.OnShutdown(gateway.client.ctx, gateway.link)()
	_ = gateway.link.Receive(gateway)
	if !gateway.ended.Swap(true) {
		gateway.client.outbox.Send(unasked().exception(fail(notGateway, "the connection to %s has ended, and its bindings with it", gateway.address)))
	}
	gateway.link.Close()
}

// close lets the other engine read what was sent.
func (gateway *gateway) close() {
	gateway.ended.Store(true)
	gateway.link.Interrupt()
	<-gateway.done
}

func (gateway *gateway) PacketLimit() int {
	limits := gateway.client.Router.Limits()
	return max(limits.Packet, limits.Queue) + headerRoom
}

func (*gateway) Idle() {}

func (gateway *gateway) Packet(packet []byte) error {
	dispatch, err := parse(packet)
	if err != nil && dispatch.failure == nil || dispatch.login != "" {
		return nil
	}
	client := gateway.client
	if err == nil && dispatch.transaction != "" {
		client.mutex.Lock()
		client.noteAsker(dispatch.transaction, asker{gateway: gateway}, time.Now())
		client.mutex.Unlock()
	}
	client.outbox.Send(slices.Concat(packet, []byte("\n")))
	return nil
}
