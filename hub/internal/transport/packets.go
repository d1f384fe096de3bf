package transport

import (
	"bytes"
	"net"
)

// packetStream is a stream for clients that take each read for exactly one packet.
type packetStream struct{ *stream }

// NewPacketStream wraps a connection whose handshake is done, and writes each line by itself.
func NewPacketStream(connection net.Conn) Connection {
	packets := packetStream{newStream(connection, connection)}
	packets.outbox.sink = packets
	return packets
}

func (packetStream) tryWrite([]byte) int { return 0 }

func (packets packetStream) write(lines []byte) error {
	for line := range bytes.Lines(lines) {
		if err := packets.stream.write(line); err != nil {
			return err
		}
	}
	return nil
}
