package wire

import (
	"slices"
	"sync"

	"google.golang.org/grpc/mem"
)

const largestPooled = 1 << 20

var buffers = sync.Pool{New: func() any { return new([]byte) }}

// pool stands in for gRPC's own, which clears each buffer to its full capacity.
type pool struct{}

func (pool) Get(length int) *[]byte {
	buffer := buffers.Get().(*[]byte)
	*buffer = slices.Grow((*buffer)[:0], length)[:length]
	return buffer
}

func (pool) Put(buffer *[]byte) {
	if cap(*buffer) <= largestPooled {
		buffers.Put(buffer)
	}
}

// Buffer gathers messages in their encoded form, so that none is an object for the collector.
type Buffer struct{ bytes *[]byte }

// NewBuffer returns an empty one.
func NewBuffer() Buffer { return Buffer{pool{}.Get(0)} }

// Len counts its bytes.
func (buffer Buffer) Len() int { return len(*buffer.bytes) }

// Frame gives the buffer up, as a message for [Codec].
func (buffer Buffer) Frame() mem.BufferSlice {
	return mem.BufferSlice{mem.NewBuffer(buffer.bytes, pool{})}
}
