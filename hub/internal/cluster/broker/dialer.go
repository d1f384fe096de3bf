package broker

import "net"

type dialer struct{ pace func() }

func (dialer dialer) Dial(network, address string) (net.Conn, error) {
	conn, err := net.DialTimeout(network, address, dialTimeout)
	if err != nil {
		return nil, err
	}
	return &socket{conn, dialer.pace}, nil
}

type socket struct {
	net.Conn
	pace func()
}

func (socket *socket) Read(buffer []byte) (int, error) {
	if socket.pace != nil {
		socket.pace()
	}
	return socket.Conn.Read(buffer)
}

// Write ends the connection on a failure. The library would go on after half a message.
func (socket *socket) Write(data []byte) (int, error) {
	written, err := socket.Conn.Write(data)
	if err != nil {
		_ = socket.Close()
	}
	return written, err
}
