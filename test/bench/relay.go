package main

import (
	"net"
	"slices"
	"sync"
)

// relay copies what publishers send to every subscriber, unread: the limit for any broker.
// A connection's first byte says which it is.
func relay(address string) {
	listener := must(net.Listen("tcp", address))
	var mutex sync.Mutex
	var subscribers []net.Conn
	serve := func(socket net.Conn) {
		defer func() { _ = socket.Close() }()
		role := make([]byte, 1)
		if _, err := socket.Read(role); err != nil {
			return
		}
		mutex.Lock()
		if role[0] == 'S' {
			subscribers = append(subscribers, socket)
		}
		mutex.Unlock()
		_, _ = socket.Write([]byte("+\n"))
		buffer := role
		if role[0] == 'P' {
			buffer = make([]byte, 64<<10)
		}
		for count, err := socket.Read(buffer); err == nil; count, err = socket.Read(buffer) {
			mutex.Lock()
			subscribers = slices.DeleteFunc(subscribers, func(subscriber net.Conn) bool {
				_, err := subscriber.Write(buffer[:count])
				return err != nil
			})
			mutex.Unlock()
		}
	}
	for {
		go serve(must(listener.Accept()))
	}
}
