package wire

import (
	"bytes"

	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "github.com/fbihub/fbihub/proto"
)

// slabBytes is the most that a plugin holds on to, beyond the payload, by keeping one event.
const slabBytes = 8 << 10

// Event is that message of the contract.
type Event struct {
	Origin, Target string
	Data           []byte
	Seq            uint64
	TimeMs         int64
}

// AddEvent adds an event to the body of a Reply.
func (buffer Buffer) AddEvent(event *Event) {
	size := sizeDelimited(len(event.Origin)) + sizeDelimited(len(event.Target)) + sizeDelimited(len(event.Data))
	isStored := event.Seq != 0 || event.TimeMs != 0
	if isStored {
		size += 2 + protowire.SizeVarint(event.Seq) + protowire.SizeVarint(uint64(event.TimeMs))
	}
	bytes := appendNumber(*buffer.bytes, replyEvent, uint64(size))
	bytes = appendDelimited(appendDelimited(bytes, eventOrigin, event.Origin), eventTarget, event.Target)
	bytes = appendDelimited(bytes, eventData, event.Data)
	if isStored {
		bytes = appendNumber(appendNumber(bytes, eventSeq, event.Seq), eventTime, uint64(event.TimeMs))
	}
	*buffer.bytes = bytes
}

// Reply gives the buffer up, as a HubFrame for [Codec] whose one reply has the buffer's events.
func (buffer Buffer) Reply(reply *pb.Reply) (mem.BufferSlice, error) {
	fields, err := proto.Marshal(reply)
	if err != nil {
		return nil, err
	}
	head := append(appendNumber(nil, frameReply, uint64(len(fields)+buffer.Len())), fields...)
	return append(mem.BufferSlice{mem.SliceBuffer(head)}, buffer.Frame()...), nil
}

// HubFrame receives that message, and leaves it encoded until one of its methods is called.
type HubFrame struct{ buffer mem.Buffer }

// Message gives the frame up, in its general form.
func (frame HubFrame) Message() (*pb.HubFrame, error) {
	defer frame.buffer.Free()
	message := &pb.HubFrame{}
	return message, proto.Unmarshal(frame.buffer.ReadOnlyData(), message)
}

// Events gives the frame up if it is the reply with that id, and has nothing but events. Otherwise it returns nil.
func (frame HubFrame) Events(id uint64) *Events {
	reply, after, _ := cutDelimited(frame.buffer.ReadOnlyData(), frameReply)
	replied, events, found := cutNumber(reply, replyID)
	if !found || replied != id || len(after) > 0 {
		return nil
	}
	for rest := events; len(rest) > 0; {
		if _, rest, found = cutDelimited(rest, replyEvent); !found {
			return nil
		}
	}
	return &Events{buffer: frame.buffer, rest: events}
}

// Events decodes a reply's events one at a time. Equal names in a row share a string, and small payloads a slab.
type Events struct {
	buffer         mem.Buffer
	rest, slab     []byte
	origin, target string
}

// Each gives the events up. An event's fields are the handler's to keep.
func (events *Events) Each(handle func(Event)) error {
	defer events.buffer.Free()
	for len(events.rest) > 0 {
		encoded := events.next()
		origin, rest, _ := cutDelimited(encoded, eventOrigin)
		target, rest, _ := cutDelimited(rest, eventTarget)
		data, rest, _ := cutDelimited(rest, eventData)
		var seq, milliseconds uint64
		if len(rest) > 0 {
			seq, rest, _ = cutNumber(rest, eventSeq)
			milliseconds, rest, _ = cutNumber(rest, eventTime)
		}
		if len(rest) > 0 {
			// A later hub may send fields that this SDK does not know.
			var general pb.Event
			if err := proto.Unmarshal(encoded, &general); err != nil {
				return err
			}
			origin, target, data, seq, milliseconds = []byte(general.Origin), []byte(general.Target), general.Data, general.Seq, uint64(general.TimeMs)
		}
		if string(origin) != events.origin {
			events.origin = string(origin)
		}
		if string(target) != events.target {
			events.target = string(target)
		}
		if len(data) == 0 {
			data = nil
		}
		handle(Event{Origin: events.origin, Target: events.target, Data: data, Seq: seq, TimeMs: int64(milliseconds)})
	}
	return nil
}

// next takes an event from the slab, a copy of the frame's next stretch. Unlike make, Clone does not clear it first.
func (events *Events) next() []byte {
	encoded, slab, found := cutDelimited(events.slab, replyEvent)
	if !found {
		_, after, _ := cutDelimited(events.rest, replyEvent)
		size := len(events.rest) - len(after)
		events.slab = bytes.Clone(events.rest[:max(size, min(slabBytes, len(events.rest)))])
		encoded, slab, _ = cutDelimited(events.slab, replyEvent)
	}
	events.rest, events.slab = events.rest[len(events.slab)-len(slab):], slab
	return encoded
}
