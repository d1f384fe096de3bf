package wire

import "google.golang.org/grpc"

const (
	// socketBytes lets a system call move a whole frame, where gRPC's own buffers take 32 KiB.
	socketBytes = 256 << 10
	// windowBytes is fixed, since gRPC finds a window's size by pings, each of which wakes the other process.
	windowBytes = 1 << 20
	// requestWindowBytes is less, since a Pong waits behind the requests that are on their way.
	requestWindowBytes = 256 << 10
)

// DialOptions are for the hub's end.
func DialOptions() []grpc.DialOption {
	return []grpc.DialOption{
		grpc.WithReadBufferSize(socketBytes), grpc.WithWriteBufferSize(socketBytes),
		grpc.WithStaticStreamWindowSize(requestWindowBytes), grpc.WithStaticConnWindowSize(4 * windowBytes),
	}
}

// ServerOptions are for the plugin's end.
func ServerOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.ForceServerCodecV2(Codec{}), grpc.ReadBufferSize(socketBytes), grpc.WriteBufferSize(socketBytes),
		grpc.StaticStreamWindowSize(windowBytes), grpc.StaticConnWindowSize(4 * windowBytes),
	}
}
