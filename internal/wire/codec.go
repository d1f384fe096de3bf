package wire

import (
	"google.golang.org/grpc/encoding"
	"google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/mem"
)

// Codec is gRPC's protobuf codec, but that it sends a [mem.BufferSlice] as
// it is, and receives into a [PluginFrame] or a [HubFrame].
type Codec struct{}

// Name is empty, which leaves the content type as it is without a codec.
func (Codec) Name() string { return "" }

// Marshal implements [encoding.CodecV2].
func (Codec) Marshal(message any) (mem.BufferSlice, error) {
	if encoded, is := message.(mem.BufferSlice); is {
		return encoded, nil
	}
	return encoding.GetCodecV2(proto.Name).Marshal(message)
}

// Unmarshal implements [encoding.CodecV2].
func (Codec) Unmarshal(data mem.BufferSlice, message any) error {
	switch frame := message.(type) {
	case *PluginFrame:
		return frame.decode(data.MaterializeToBuffer(pool{}))
	case *HubFrame:
		frame.buffer = data.MaterializeToBuffer(pool{})
		return nil
	}
	return encoding.GetCodecV2(proto.Name).Unmarshal(data, message)
}
