package main

import (
	"encoding/binary"
	"fmt"
	"net"
	"regexp"
)

// frame is a client's WebSocket frame of text. Its mask is zero, which costs a server the same as any other.
func frame(text string) string {
	head := []byte{0x81, 0x80 | byte(len(text))}
	if len(text) > 125 {
		head = binary.BigEndian.AppendUint16([]byte{0x81, 0x80 | 126}, uint16(len(text)))
	}
	return string(head) + "\x00\x00\x00\x00" + text
}

var clientID = regexp.MustCompile(`"clientId":"\w+"`)

// shakeHands returns the clientId member of a new session on a WebSocket.
func shakeHands(socket net.Conn, ext string) string {
	exchange(socket, "GET /bayeux HTTP/1.1\r\nHost: bench\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"+
		"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: MDEyMzQ1Njc4OWFiY2RlZg==\r\n\r\n", "\r\n\r\n")
	answer := exchange(socket, frame(`[{"channel":"/meta/handshake","version":"1.0","supportedConnectionTypes":["websocket"],"ext":{`+ext+`}}]`), "}]")
	id := string(clientID.Find(answer))
	must(socket.Write([]byte(frame(`[{"channel":"/meta/connect","connectionType":"websocket",` + id + `}]`))))
	return id
}

// The whole mark is counted, since a frame's length can be any byte.
var bayeux = dialect{
	mark: mark,
	subscribe: func(socket net.Conn, channel string) {
		exchange(socket, frame(fmt.Sprintf(`[{"channel":"/meta/subscribe","subscription":"/%s",%s}]`, channel, shakeHands(socket, ""))), `"subscription"`)
	},
	publisher: func(socket net.Conn) func(string) []byte {
		id := shakeHands(socket, `"authUser":"bench","authToken":"bench"`)
		return func(channel string) []byte {
			return []byte(frame(fmt.Sprintf(`[{"channel":"/%s","data":%s,%s}]`, channel, payload, id)))
		}
	},
}

func benchBayeux() {
	hub := *startHub("")
	hub.dialect, hub.address = bayeux, hub.http
	servers := []*server{&hub, start("Faye", bayeux, "", "node", "test/bench/faye.mjs", "{port}")}
	rates := interleave(servers, func(server *server) float64 { return server.connect(1, 100).flood() })
	report("Bayeux over WebSocket, 1 to 100", servers, rates, "M deliveries/s", highest)
}
