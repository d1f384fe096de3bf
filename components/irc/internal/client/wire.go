package client

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"
)

const (
	lineBytes    = 512  // with CR LF, without tags
	tagBytes     = 8191 // the most that a server may put in front
	writeTimeout = 30 * time.Second
)

var lineBreakers = strings.NewReplacer("\r", "", "\n", "", "\x00", "")

// wire moves lines over a socket.
type wire struct {
	socket   net.Conn
	incoming chan message // closed when reading ends
	readErr  error        // set before that
	writeErr error        // the first one, after which nothing is written
}

func openWire(socket net.Conn) *wire {
	wire := &wire{socket: socket, incoming: make(chan message)}
	go wire.read()
	return wire
}

func (wire *wire) read() {
	defer close(wire.incoming)
	scanner := bufio.NewScanner(wire.socket)
	scanner.Buffer(nil, tagBytes+lineBytes)
	for scanner.Scan() {
		wire.incoming <- parse(scanner.Text())
	}
	wire.readErr = cmp.Or(scanner.Err(), errors.New("the server closed the connection"))
	if errors.Is(wire.readErr, bufio.ErrTooLong) {
		wire.readErr = errors.New("the server sent a line that is too long for IRC")
	}
}

// send writes exactly one line, whatever the arguments hold.
func (wire *wire) send(format string, arguments ...any) {
	if wire.writeErr != nil {
		return
	}
	line := lineBreakers.Replace(fmt.Sprintf(format, arguments...))
	if wire.writeErr = wire.socket.SetWriteDeadline(time.Now().Add(writeTimeout)); wire.writeErr == nil {
		_, wire.writeErr = wire.socket.Write([]byte(line[:min(len(line), lineBytes-2)] + "\r\n"))
	}
}

// close returns once the reader has ended.
func (wire *wire) close() {
	_ = wire.socket.Close()
	for range wire.incoming {
	}
}
