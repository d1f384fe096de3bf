package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"strings"
	"sync/atomic"
	"time"
)

// Deliveries are counted by this character, which a payload holds once and no framing does.
const mark = "§"

// payload is a commit array of 250 bytes.
var payload = func() string {
	const head = `[{"project":"widget","owner":"acme","fork":false,"author":{"email":"ada@example.org","name":"Ada"},"branch":"main",` +
		`"commit":"786266a76e09f8c5dad4637534db81e40249c7b7","url":"https://example.org/c/786266a","message":"` + mark
	return head + strings.Repeat("x", 250-len(head)-3) + `"}]`
}()

// dialect is all that the load generator knows of a protocol.
type dialect struct {
	subscribe func(socket net.Conn, channel string)
	// publisher makes a connection ready, and returns the encoder of one message.
	publisher func(socket net.Conn) func(channel string) []byte
	mark      string
}

// exchange writes a request and reads until the answer holds a text.
func exchange(socket net.Conn, request, until string) []byte {
	check(socket.SetDeadline(time.Now().Add(patience)))
	must(socket.Write([]byte(request)))
	var answer []byte
	for buffer := make([]byte, 4096); !bytes.Contains(answer[max(len(answer)-2*len(buffer), 0):], []byte(until)); {
		answer = append(answer, buffer[:must(socket.Read(buffer))]...)
	}
	check(socket.SetDeadline(time.Time{}))
	return answer
}

var clients atomic.Int64

func logIn(socket net.Conn) {
	exchange(socket, fmt.Sprintf(`{"action":"auth","user":"bench/%d","secret":"bench"}`+"\n", clients.Add(1)), `"user"`)
}

var fbi = dialect{
	mark: mark[1:],
	subscribe: func(socket net.Conn, channel string) {
		exchange(socket, `{"action":"subscribe","channels":["#`+channel+`"]}`+"\n", `"channels"`)
	},
	publisher: func(socket net.Conn) func(string) []byte {
		logIn(socket)
		return func(channel string) []byte {
			return []byte(`{"action":"publish","target":"#` + channel + `","data":` + payload + "}\n")
		}
	},
}

const natsConnect = `CONNECT {"verbose":false}` + "\r\n"

var nats = dialect{
	mark: mark[1:],
	subscribe: func(socket net.Conn, channel string) {
		exchange(socket, natsConnect+"SUB "+channel+" 1\r\nPING\r\n", "PONG")
	},
	publisher: func(socket net.Conn) func(string) []byte {
		exchange(socket, natsConnect+"PING\r\n", "PONG")
		return func(channel string) []byte {
			return fmt.Appendf(nil, "PUB %s %d\r\n%s\r\n", channel, len(payload), payload)
		}
	},
}

var redis = dialect{
	mark:      mark[1:],
	subscribe: func(socket net.Conn, channel string) { exchange(socket, "SUBSCRIBE "+channel+"\r\n", ":1\r\n") },
	publisher: func(net.Conn) func(string) []byte {
		return func(channel string) []byte {
			return fmt.Appendf(nil, "*3\r\n$7\r\nPUBLISH\r\n$%d\r\n%s\r\n$%d\r\n%s\r\n", len(channel), channel, len(payload), payload)
		}
	},
}

func mqttPacket(kind byte, body string) string {
	return string(binary.AppendUvarint([]byte{kind}, uint64(len(body)))) + body
}

func mqttString(text string) string { return string([]byte{0, byte(len(text))}) + text }

func mqttConnect(socket net.Conn) {
	exchange(socket, mqttPacket(0x10, mqttString("MQTT")+"\x04\x02\x00\x00"+mqttString(fmt.Sprint("c", clients.Add(1)))), "\x20\x02\x00\x00")
}

var mqtt = dialect{
	mark: mark[1:],
	subscribe: func(socket net.Conn, channel string) {
		mqttConnect(socket)
		exchange(socket, mqttPacket(0x82, "\x00\x01"+mqttString(channel)+"\x00"), "\x90\x03")
	},
	publisher: func(socket net.Conn) func(string) []byte {
		mqttConnect(socket)
		return func(channel string) []byte { return []byte(mqttPacket(0x30, mqttString(channel)+payload)) }
	},
}

var copying = dialect{
	mark:      mark[1:],
	subscribe: func(socket net.Conn, _ string) { exchange(socket, "S", "+\n") },
	publisher: func(socket net.Conn) func(string) []byte {
		exchange(socket, "P", "+\n")
		return func(string) []byte { return []byte(payload + "\n") }
	},
}
