// Package broker connects to NATS, and keeps connecting.
package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/internal/trust"
)

const (
	dialTimeout = 2 * time.Second
	// A silent server is given up at the third ping, which is before a lease runs out.
	pingInterval  = 2 * time.Second
	missedPings   = 2
	writeTimeout  = 5 * time.Second
	reconnectWait = 250 * time.Millisecond

	// MinPayload is the lowest max_payload that a hub works with.
	MinPayload = 16 << 10
	// maxChunk keeps one message from holding up all others, and leaves room in a reply that holds it in base 64.
	maxChunk = 256 << 10
)

// Connection is to whichever of the config's servers can be reached. While none
// can, a publish fails and is not held back for later.
type Connection struct {
	servers       string
	options       []nats.Option
	current       atomic.Pointer[opening]
	subscriptions subscriptions

	closed         chan struct{} // the library has given up
	closing, ended chan struct{}
	closeOnce      sync.Once

	log      *slog.Logger
	refusals rate.Sometimes
	lost     atomic.Pointer[time.Time] // nil while it is up
}

// Dial fails only if a server refuses the hub. Otherwise the connection comes when it can.
// pace, unless nil, is called before each read, and may wait.
func Dial(cluster *config.Cluster, hub, purpose string, pace func()) (*Connection, error) {
	connection := &Connection{
		servers: strings.Join(cluster.NATS, ","), subscriptions: subscriptions{all: map[*subscription]struct{}{}},
		closed: make(chan struct{}, 1), closing: make(chan struct{}), ended: make(chan struct{}),
		log: slog.With("connection", purpose), refusals: rate.Sometimes{Interval: time.Minute},
	}
	options, err := security(cluster)
	if err != nil {
		return nil, err
	}
	connection.options = slices.Concat(options, []nats.Option{
		nats.Name("fbihub " + hub + " " + purpose), nats.NoEcho(), nats.SetCustomDialer(dialer{pace}), nats.Timeout(dialTimeout),
		nats.PingInterval(pingInterval), nats.MaxPingsOutstanding(missedPings), nats.FlusherTimeout(writeTimeout),
		nats.MaxReconnects(-1), nats.ReconnectWait(reconnectWait), nats.ReconnectBufSize(-1), nats.IgnoreAuthErrorAbort(),
		nats.NoCallbacksAfterClientClose(), nats.ConnectHandler(connection.note), nats.ReconnectHandler(connection.note),
		nats.DisconnectHandler(connection.note), nats.ErrorHandler(connection.complain), nats.ReconnectErrHandler(connection.explain),
		nats.ClosedHandler(connection.noteClosed),
	})
	if err = connection.open(); err != nil && isRefusal(err) {
		return nil, fmt.Errorf("NATS refuses the connection: %w", err)
	} else if err != nil {
		connection.lost.Store(new(time.Now()))
		connection.log.Warn("NATS is out of reach", "error", err)
		if err := connection.open(nats.RetryOnFailedConnect(true)); err != nil {
			return nil, err
		}
	}
	go connection.keepOpen()
	return connection, nil
}

func security(cluster *config.Cluster) (options []nats.Option, _ error) {
	switch {
	case cluster.User != "":
		options = append(options, nats.UserInfo(cluster.User, cluster.Password))
	case cluster.Token != "":
		options = append(options, nats.Token(cluster.Token))
	case cluster.CredentialsFile != "":
		options = append(options, nats.UserCredentials(cluster.CredentialsFile))
	case cluster.NKeyFile != "":
		option, err := nats.NkeyOptionFromSeed(cluster.NKeyFile)
		if err != nil {
			return nil, fmt.Errorf("nkey_file: %w", err)
		}
		options = append(options, option)
	}
	if cluster.IsSecure() {
		options = append(options, nats.Secure(trust.System()))
	}
	// The library reads these files at each connection, so a renewed one needs no restart.
	if cluster.CAFile != "" {
		options = append(options, nats.RootCAs(cluster.CAFile))
	}
	if cluster.Cert != "" {
		options = append(options, nats.ClientCert(cluster.Cert, cluster.Key))
	}
	return options, nil
}

// isRefusal tells what needs a change of the config from what may pass.
func isRefusal(err error) bool {
	if network, isNetwork := errors.AsType[net.Error](err); isNetwork && network.Timeout() {
		return false
	}
	if failure, isNetwork := errors.AsType[*net.OpError](err); isNetwork {
		return failure.Op == "remote error" || errors.Is(err, nats.ErrTLS) // the first is a TLS alert
	}
	return errors.Is(err, nats.ErrTLS) || !errors.Is(err, nats.ErrNoServers) && !strings.HasSuffix(err.Error(), "EOF")
}

// note asks for the state, since the library's calls come late.
func (connection *Connection) note(conn *nats.Conn) {
	if current := connection.current.Load(); current != nil && current.Conn != conn && conn.IsClosed() {
		return
	}
	if conn.IsConnected() {
		if connection.lost.Swap(nil) != nil {
			connection.log.Info("NATS is within reach", "server", conn.ConnectedAddr())
		}
	} else if connection.lost.CompareAndSwap(nil, new(time.Now())) {
		connection.log.Warn("NATS is out of reach")
	}
}

func (connection *Connection) complain(_ *nats.Conn, _ *nats.Subscription, err error) {
	connection.log.Error("NATS reports an error", "error", err)
}

// explain names a cause that will not pass by itself, such as a certificate that has run out.
func (connection *Connection) explain(_ *nats.Conn, err error) {
	if isRefusal(err) {
		connection.refusals.Do(func() { connection.log.Error("NATS refuses the connection", "error", err) })
	}
}

// Outage is how long the connection has been down, or 0. Unlike the library's own methods, it never waits.
func (connection *Connection) Outage() time.Duration {
	if lost := connection.lost.Load(); lost != nil {
		return max(time.Since(*lost), 1)
	}
	return 0
}

// Chunk is the most data to put in one message.
func (connection *Connection) Chunk() int {
	return int(min(max(connection.current.Load().MaxPayload(), MinPayload)/2, maxChunk))
}
