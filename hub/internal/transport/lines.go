package transport

import (
	"bytes"
	"errors"
	"io"
	"net"
	"regexp"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// idleBytes is the read buffer of a connection that sends little.
const idleBytes = 512

// A web page can make a browser send a request to any port, with lines of the page's choice in its body.
var httpRequest = regexp.MustCompile(`^[A-Z]+ \S+ HTTP/`)

// Receive cuts the input into lines where it lies, and copies only a line that spans two reads.
func (stream *stream) Receive(handler Handler) error {
	var buffer readBuffer
	defer buffer.release()
	for first := true; ; {
		scanned := len(buffer.bytes)
		count, readErr := stream.input.Read(buffer.room())
		buffer.bytes = buffer.bytes[:scanned+count]
		if errors.Is(readErr, io.EOF) {
			// A script may leave the line feed off its last packet.
			buffer.bytes = append(buffer.bytes, '\n')
		}
		rest, err := stream.split(handler, buffer.bytes, scanned, &first)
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

// split hands over each whole line and returns what follows them. The first
// scanned bytes are known to hold no line feed.
func (stream *stream) split(handler Handler, input []byte, scanned int, first *bool) ([]byte, error) {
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
		if *first {
			if *first = false; httpRequest.Match(line) {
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
// chunk while much does, and as large as a long line needs.
type readBuffer struct {
	bytes  []byte
	pooled *[chunkBytes]byte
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
	switch {
	case len(buffer.bytes) < idleBytes:
		buffer.bytes = append(buffer.small[:0], rest...)
		buffer.release()
	case len(rest) < chunkBytes:
		if buffer.pooled == nil {
			buffer.pooled = chunks.Get().(*[chunkBytes]byte)
		}
		buffer.bytes = append(buffer.pooled[:0], rest...)
	case len(rest) == cap(rest):
		buffer.bytes = append(make([]byte, 0, 2*len(rest)), rest...)
	default:
		buffer.bytes = rest
	}
}

func (buffer *readBuffer) release() {
	if buffer.pooled != nil {
		chunks.Put(buffer.pooled)
		buffer.pooled = nil
	}
}
