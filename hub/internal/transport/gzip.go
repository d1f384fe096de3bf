package transport

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"errors"
	"io"
	"net"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// gzipStream is a stream with one gzip stream each way.
type gzipStream struct {
	*stream
	deflater *gzip.Writer
	deflated bytes.Buffer
}

// NewGzipStream is NewPacketStream with compression. Limits apply to the input once it is inflated.
func NewGzipStream(connection net.Conn) Connection {
	compressed := &gzipStream{stream: newStream(connection, nil)}
	compressed.deflater = gzip.NewWriter(&compressed.deflated)
	compressed.outbox.sink = compressed
	return compressed
}

func (*gzipStream) tryWrite([]byte) int { return 0 }

func (compressed *gzipStream) write(lines []byte) error {
	for line := range bytes.Lines(lines) {
		// Writes to a buffer cannot fail.
		_, _ = compressed.deflater.Write(line)
		_ = compressed.deflater.Flush()
		if err := compressed.stream.write(compressed.deflated.Bytes()); err != nil {
			return err
		}
		compressed.deflated = bytes.Buffer{}
	}
	return nil
}

func (compressed *gzipStream) Receive(handler Handler) error {
	reader, err := gzip.NewReader(compressed.connection)
	if err == nil {
		// Looking for a second stream would hold back the last packets of the first.
		reader.Multistream(false)
		input := &inflater{Handler: handler, reader: reader}
		compressed.input = input
		err = compressed.stream.Receive(input)
	}
	if _, corrupt := errors.AsType[flate.CorruptInputError](err); corrupt || errors.Is(err, gzip.ErrHeader) || errors.Is(err, gzip.ErrChecksum) {
		return router.Fatalf(router.BadRequest, "the input is not a valid gzip stream")
	}
	return err
}

func (compressed *gzipStream) Close() {
	compressed.outbox.finish(compressed.Abort)
	_ = compressed.deflater.Close()
	_ = compressed.connection.SetWriteDeadline(time.Now().Add(hangUpTimeout))
	_, _ = compressed.deflated.WriteTo(compressed.connection)
	compressed.hangUp()
}

// inflater bounds what is inflated from one packet to the next, since blank lines cost their sender next to nothing.
type inflater struct {
	Handler
	reader   io.Reader
	inflated int
}

func (inflater *inflater) Read(buffer []byte) (int, error) {
	if limit := inflater.PacketLimit(); inflater.inflated > limit+len("\r\n") {
		return 0, tooLarge(limit)
	}
	count, err := inflater.reader.Read(buffer)
	inflater.inflated += count
	return count, err
}

func (inflater *inflater) Packet(packet []byte) error {
	inflater.inflated = 0
	return inflater.Handler.Packet(packet)
}
