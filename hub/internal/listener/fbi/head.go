package fbi

import (
	"bytes"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
)

// A publisher's lines mostly differ in their payloads alone. So what came before the last
// payload is remembered, and a line that starts with the same bytes is scanned from there.

const maxHeadBytes = 512

// head is the start of a valid publish that ended with its payload, and had nothing but an action and a target before it.
type head []byte

// learn takes a publish whose target is now the connection's.
func (head *head) learn(line []byte, packet *packet) {
	length := len(line) - len(packet.data) - len("}")
	if *head = (*head)[:0]; packet.ack == nil && len(packet.extra) == 0 && length <= maxHeadBytes && &line[length] == &packet.data[0] {
		*head = append(*head, line[:length]...)
	}
}

// payload returns that of a valid line which has this head and no more members, or else nil.
func (head head) payload(line []byte) ([]byte, rawjson.Outline) {
	if len(head) == 0 || !bytes.HasPrefix(line, head) {
		return nil, rawjson.Outline{}
	}
	return rawjson.LastMember(line, len(head))
}
