package transport

import (
	"context"
	"crypto/tls"
	"net"
	"net/http"

	"github.com/coder/websocket"
)

// exactClient reaches the address that it is given and no other: it knows no proxy and follows no redirect.
var exactClient = &http.Client{
	Transport:     &http.Transport{DisableKeepAlives: true},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// DialStream connects to a TCP port that takes lines.
func DialStream(ctx context.Context, address string) (Connection, error) {
	connection, err := (&net.Dialer{Timeout: handshakeTimeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return newStream(connection, connection), nil
}

// DialTLS is DialStream over TLS.
func DialTLS(ctx context.Context, address string, config *tls.Config) (Connection, error) {
	dialer := tls.Dialer{NetDialer: &net.Dialer{Timeout: handshakeTimeout}, Config: config}
	connection, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return newStream(connection, connection), nil
}

// DialWebSocket connects to the WebSocket at the root of an address.
func DialWebSocket(ctx context.Context, address string) (Connection, error) {
	ctx, cancel := context.WithTimeout(ctx, handshakeTimeout)
	defer cancel()
	connection, _, err := websocket.Dial(ctx, "ws://"+address+"/", &websocket.DialOptions{HTTPClient: exactClient})
	if err != nil {
		return nil, err
	}
	return newWebSocket(connection, ""), nil
}
