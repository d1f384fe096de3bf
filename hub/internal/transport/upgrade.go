package transport

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"
)

const (
	upgradeStart    = "GET "
	maxRequestBytes = 64 << 10
)

// NewStreamOrWebSocket is NewStream for a port whose clients speak first, and may ask for a
// WebSocket as in AcceptWebSocket. One that stays silent is taken for a stream.
// On an error the connection is closed.
func NewStreamOrWebSocket(ctx context.Context, connection net.Conn, origins []string) (Connection, error) {
	if err := Handshake(ctx, connection); err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = connection.Close() })()
	_ = connection.SetDeadline(time.Now().Add(handshakeTimeout))
	start, err := readStart(connection)
	if err != nil {
		_ = connection.Close()
		return nil, err
	}
	input := io.MultiReader(bytes.NewReader(start), connection)
	if string(start) != upgradeStart {
		_ = connection.SetDeadline(time.Time{})
		return newStream(connection, input), nil
	}
	link, err := upgrade(connection, input, origins)
	if err != nil {
		_ = connection.Close()
	}
	return link, err
}

// NewWebSocket is NewStreamOrWebSocket for a client that must ask for a WebSocket.
func NewWebSocket(ctx context.Context, connection net.Conn, origins []string) (Connection, error) {
	defer context.AfterFunc(ctx, func() { _ = connection.Close() })()
	_ = connection.SetDeadline(time.Now().Add(handshakeTimeout))
	link, err := upgrade(connection, connection, origins)
	if err != nil {
		_ = connection.Close()
	}
	return link, err
}

// readStart reads only for as long as the input could still be an upgrade.
func readStart(connection net.Conn) ([]byte, error) {
	start, length := make([]byte, len(upgradeStart)), 0
	for length < len(start) && string(start[:length]) == upgradeStart[:length] {
		count, err := connection.Read(start[length:])
		length += count
		if errors.Is(err, os.ErrDeadlineExceeded) {
			break
		} else if err != nil {
			return nil, err
		}
	}
	return start[:length], nil
}

func upgrade(connection net.Conn, input io.Reader, origins []string) (Connection, error) {
	reader := bufio.NewReader(io.LimitReader(input, maxRequestBytes))
	request, err := http.ReadRequest(reader)
	if err != nil {
		return nil, err
	}
	return AcceptWebSocket(&response{connection: connection, reader: reader, header: http.Header{}}, request, origins)
}

// response answers the one request of a connection that no http.Server owns.
type response struct {
	connection net.Conn
	reader     *bufio.Reader
	header     http.Header
}

func (response *response) Header() http.Header { return response.header }

func (response *response) WriteHeader(status int) {
	head := bytes.NewBufferString(fmt.Sprintf("HTTP/1.1 %d %s\r\n", status, http.StatusText(status)))
	_ = response.header.Write(head)
	// A failure shows at the next use of the connection.
	_, _ = response.connection.Write(append(head.Bytes(), "\r\n"...))
}

func (response *response) Write(body []byte) (int, error) { return response.connection.Write(body) }

// Hijack hands over what is buffered. The WebSocket library reads the rest from the connection, past the request's limit.
func (response *response) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	buffers := bufio.NewReadWriter(response.reader, bufio.NewWriter(response.connection))
	return response.connection, buffers, response.connection.SetDeadline(time.Time{})
}
