package main

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"time"
)

const (
	inFlight    = 64
	keptTable   = "[channels.\"#kept\"]\nkeep = \"1d\"\n"
	keptMessage = `{"action":"publish","target":"#kept","ack":1,"data":%s}` + "\n"
)

// acknowledged keeps inFlight publishes waiting while more returns true, and returns thousands a second.
// Each acknowledgement is one JSON object.
func acknowledged(socket net.Conn, message []byte, more func(sent int) bool) float64 {
	defer func() { _ = socket.Close() }()
	messages, buffer := bytes.Repeat(message, inFlight), make([]byte, 64<<10)
	start, sent := time.Now(), 0
	for answered := 0; answered < sent || more(sent); {
		if room := inFlight - (sent - answered); more(sent) {
			must(socket.Write(messages[:room*len(message)]))
			sent += room
		}
		check(socket.SetReadDeadline(time.Now().Add(patience)))
		answers := buffer[:must(socket.Read(buffer))]
		if answered += bytes.Count(answers, []byte("}")); bytes.Contains(answers, []byte("error")) {
			check(errors.New(string(answers)))
		}
	}
	return float64(sent) / time.Since(start).Seconds() / 1e3
}

func forARound() func(int) bool {
	start := time.Now()
	return func(int) bool { return time.Since(start) < *duration }
}

func (server *server) keep(more func(int) bool) float64 {
	socket := server.dial()
	logIn(socket)
	return acknowledged(socket, fmt.Appendf(nil, keptMessage, payload), more)
}

func benchKept() {
	hub, jetStream := startHub(keptTable), startNATS(`jetstream { store_dir: "{folder}", sync_interval: always }`)
	jetStream.name = "JetStream"
	servers := []*server{hub, jetStream}
	rates := interleave(servers, func(server *server) float64 {
		if server == hub {
			return hub.keep(forARound())
		}
		const stream = `{"name":"kept","subjects":["kept"],"storage":"file"}`
		socket := server.dial()
		exchange(socket, fmt.Sprintf("%sSUB ack 1\r\nPUB $JS.API.STREAM.CREATE.kept ack %d\r\n%s\r\n", natsConnect, len(stream), stream), "}\r\n")
		return acknowledged(socket, fmt.Appendf(nil, "PUB kept ack %d\r\n%s\r\n", len(payload), payload), forARound())
	})
	report("Kept, with `ack`, 64 in flight", servers, rates, "k/s", highest)
}
