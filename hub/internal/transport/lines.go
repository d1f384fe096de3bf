package transport

import (
	"bytes"
	"errors"
	"io"
	"net"
	"os"
	"regexp"
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// The read buffers of a connection that sends little, and of one that sends much.
const (
	idleBytes = 512
	busyBytes = 192 << 10
)

var (
	idleBuffers = sync.Pool{New: func() any { return new(readBuffer) }}
	readBuffers = sync.Pool{New: func() any { return new([busyBytes]byte) }}
)

// A web page can make a browser send a request to any port, with lines of the page's choice in its body.
var httpRequest = regexp.MustCompile(`^[A-Z]+ \S+ HTTP/`)

// Receive cuts the input into lines where it lies, and copies only a line that spans two reads.
func (stream *stream) Receive(handler Handler) error {
	buffer := idleBuffers.Get().(*readBuffer)
	defer buffer.recycle()
	for {
		scanned := len(buffer.bytes)
		count, readErr := stream.read(buffer)
		buffer.bytes = buffer.bytes[:scanned+count]
		if errors.Is(readErr, io.EOF) {
			// A script may leave the line feed off its last packet.
			buffer.bytes = append(buffer.bytes, '\n')
		}
		rest, err := stream.split(handler, buffer.bytes, scanned)
		handler.Idle()
		if err != nil {
			return err
		}
		if readErr != nil {
			return readErr
		}
		buffer.keep(rest)
	}
}

// read gives up a large buffer before it waits, so that a connection which falls silent holds none.
func (stream *stream) read(buffer *readBuffer) (int, error) {
	if buffer.pooled != nil && len(buffer.bytes) < idleBytes/2 && !stream.interrupted.Load() {
		if count := stream.direct.read(buffer.room()); count > 0 {
			return count, nil
		}
		buffer.shrink(buffer.bytes)
	}
	tenant := stream.tenant.Load()
	if len(buffer.bytes) == 0 {
		if tenant != nil {
			return tenant.read(buffer.room())
		}
		return stream.input.Read(buffer.room())
	}
	if buffer.begun.IsZero() {
		buffer.begun = time.Now()
	}
	stream.setReadDeadline(buffer.begun.Add(patience()))
	count, err := stream.input.Read(buffer.room())
	var betweenPackets time.Time
	if tenant != nil {
		betweenPackets = tenant.livelyUntil
	}
	if stream.setReadDeadline(betweenPackets); errors.Is(err, os.ErrDeadlineExceeded) && !stream.interrupted.Load() {
		err = tooSlow()
	}
	return count, err
}

// setReadDeadline never undoes an Interrupt.
func (stream *stream) setReadDeadline(deadline time.Time) {
	if _ = stream.connection.SetReadDeadline(deadline); stream.interrupted.Load() {
		stream.Interrupt()
	}
}

// split hands over each whole line and returns what follows them. The first
// scanned bytes are known to hold no line feed.
func (stream *stream) split(handler Handler, input []byte, scanned int) ([]byte, error) {
	for !stream.interrupted.Load() {
		end := bytes.IndexByte(input[scanned:], '\n')
		line := input
		if end >= 0 {
			line, input = input[:scanned+end], input[scanned+end+1:]
		}
		line, scanned = bytes.TrimSuffix(line, []byte("\r")), 0
		if limit := handler.PacketLimit(); len(line) > limit {
			return nil, tooLarge(limit)
		}
		if end < 0 {
			return input, nil
		}
		if len(bytes.TrimSpace(line)) == 0 {
			continue
		}
		if !stream.hasSpoken {
			if stream.hasSpoken = true; httpRequest.Match(line) {
				return nil, router.Fatalf(router.BadRequest, "this port takes lines of JSON, not HTTP")
			}
			// Some tools put a byte-order mark before a file's first line.
			line = bytes.TrimPrefix(line, []byte("\ufeff"))
		}
		if err := handler.Packet(line); err != nil {
			return nil, err
		}
	}
	return nil, net.ErrClosed
}

// readBuffer fits itself to the traffic: small while little comes, a pooled
// one while much does, and as large as a long line needs.
type readBuffer struct {
	bytes  []byte
	begun  time.Time // when the wait for the rest of its line began
	pooled *[busyBytes]byte
	small  [idleBytes]byte
}

func (buffer *readBuffer) room() []byte {
	if buffer.bytes == nil {
		buffer.bytes = buffer.small[:0]
	}
	return buffer.bytes[len(buffer.bytes):cap(buffer.bytes)]
}

// keep makes rest, the tail of the buffer, its whole content.
func (buffer *readBuffer) keep(rest []byte) {
	if len(rest) < len(buffer.bytes) {
		buffer.begun = time.Time{}
	}
	switch {
	case len(buffer.bytes) < idleBytes:
		buffer.shrink(rest)
	case len(rest) < busyBytes:
		if buffer.pooled == nil {
			buffer.pooled = readBuffers.Get().(*[busyBytes]byte)
		}
		buffer.bytes = append(buffer.pooled[:0], rest...)
	case len(rest) == cap(rest):
		buffer.bytes = append(make([]byte, 0, 2*len(rest)), rest...)
	default:
		buffer.bytes = rest
	}
}

func (buffer *readBuffer) shrink(rest []byte) {
	buffer.bytes = append(buffer.small[:0], rest...)
	buffer.release()
}

func (buffer *readBuffer) recycle() {
	buffer.shrink(nil)
	buffer.begun = time.Time{}
	idleBuffers.Put(buffer)
}

func (buffer *readBuffer) release() {
	if buffer.pooled != nil {
		readBuffers.Put(buffer.pooled)
		buffer.pooled = nil
	}
}
