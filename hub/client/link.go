package client

import (
	"bufio"
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"time"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// maxLineBytes is the most that a hub's packet limit can be set to, and a little for its own keys.
const maxLineBytes = 1<<30 + 4096

// packet is a line from the hub.
type packet struct {
	Event
	Action   string            `json:"action"`
	Code     string            `json:"code"`
	Message  string            `json:"message"`
	ID       uint64            `json:"id"`
	Ack      uint64            `json:"ack"`
	Channels []string          `json:"channels"`
	Epoch    string            `json:"epoch"`
	Since    map[string]uint64 `json:"since"`
	Request  struct {
		ID uint64 `json:"id"`
	} `json:"request"`
}

// answers returns the id of the request that the packet answers, or 0.
func (packet packet) answers() uint64 { return max(packet.ID, packet.Ack, packet.Request.ID) }

func (packet packet) size() int { return len(packet.Data) + 256 }

func (packet packet) refusal() error {
	if packet.Action != "error" {
		return nil
	}
	return &Error{Code: packet.Code, Message: packet.Message}
}

func encode(request map[string]any) ([]byte, error) {
	var line bytes.Buffer
	encoder := json.NewEncoder(&line)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(request)
	return line.Bytes(), err
}

// decode reads an event apart from the rest, since a publisher may add keys of any name and type.
func decode(line []byte) (decoded packet, err error) {
	var event struct {
		Event
		Action string `json:"action"`
	}
	lenient := jsontext.AllowDuplicateNames(true)
	if err := jsonv2.Unmarshal(line, &event, lenient); err != nil || event.Action == "publish" {
		return packet{Event: event.Event, Action: event.Action}, err
	}
	err = jsonv2.Unmarshal(line, &decoded, lenient)
	return decoded, err
}

// link is one connection, as lines.
type link struct {
	net.Conn
	reader  *bufio.Reader
	partial []byte // outlasts a read whose context ended
}

func dial(ctx context.Context, options Options) (*link, error) {
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	var connection net.Conn
	var err error
	switch {
	case options.Dial != nil:
		connection, err = options.Dial(ctx)
	case options.TLS != nil:
		connection, err = (&tls.Dialer{Config: options.TLS}).DialContext(ctx, "tcp", options.Address)
	default:
		connection, err = new(net.Dialer).DialContext(ctx, "tcp", options.Address)
	}
	if err != nil {
		return nil, err
	}
	return &link{Conn: connection, reader: bufio.NewReaderSize(connection, 64<<10)}, nil
}

// until makes the connection's reads and writes end with ctx. Call the result when they are done.
func (link *link) until(ctx context.Context) (done func()) {
	interrupted := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		_ = link.SetDeadline(time.Unix(1, 0))
		close(interrupted)
	})
	return func() {
		if !stop() {
			<-interrupted
			_ = link.SetDeadline(time.Time{})
		}
	}
}

func (link *link) write(ctx context.Context, line []byte) error {
	defer link.until(ctx)()
	_, err := link.Write(line)
	return err
}

func (link *link) read(ctx context.Context) (packet, error) {
	defer link.until(ctx)()
	for len(link.partial) <= maxLineBytes {
		piece, err := link.reader.ReadSlice('\n')
		link.partial = append(link.partial, piece...)
		if err == nil {
			line := link.partial
			link.partial = nil
			return decode(line)
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return packet{}, err
		}
	}
	return packet{}, fmt.Errorf("a line is longer than %d bytes", maxLineBytes)
}
