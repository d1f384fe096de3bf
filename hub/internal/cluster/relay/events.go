package relay

import (
	"encoding/binary"
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster/mesh"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// Events travel as the folded name of their channel or component, and then for
// each these flags, the fields that they call for, and the payload.
const (
	hasRoute  = 1 << iota // origin and target, unless they are the last event's
	hasExtra              // its other keys
	hasSeq                // seq and time
	hasNative             // protocol and bytes
)

func encodeEvents(key string, events []router.Event) []byte {
	size := 64 + len(key) + len(events[0].Origin) + len(events[0].Target)
	for index := range events {
		size += 8 + len(events[index].Data) + len(events[index].Extra)
	}
	buffer := mesh.AppendField(make([]byte, 0, size), key)
	for index := range events {
		event, flags := &events[index], len(buffer)
		buffer = append(buffer, 0)
		if index == 0 || event.Origin != events[index-1].Origin || event.Target != events[index-1].Target {
			buffer[flags] |= hasRoute
			buffer = mesh.AppendField(mesh.AppendField(buffer, event.Origin), event.Target)
		}
		if len(event.Extra) > 0 {
			buffer[flags] |= hasExtra
			buffer = mesh.AppendField(buffer, event.Extra)
		}
		if event.Seq != 0 {
			buffer[flags] |= hasSeq
			buffer = binary.AppendUvarint(binary.AppendUvarint(buffer, event.Seq), uint64(event.Time.UnixNano()))
		}
		if event.Native != nil {
			buffer[flags] |= hasNative
			buffer = mesh.AppendField(mesh.AppendField(buffer, event.Native.Protocol), event.Native.Data)
		}
		buffer = mesh.AppendField(buffer, event.Data)
	}
	return buffer
}

// decodeEvents appends events that point into the data, or none if it is broken. Their origins get the hub's name.
func decodeEvents(events []router.Event, hub string, data []byte) (key string, _ []router.Event) {
	reader := mesh.Reader{Rest: data}
	key = string(reader.Field())
	var origin, target string
	for len(reader.Rest) > 0 {
		flags := reader.Number()
		if flags&hasRoute != 0 {
			origin, target = router.Qualify(string(reader.Field()), hub), string(reader.Field())
		}
		event := router.Event{Origin: origin, Target: target}
		if flags&hasExtra != 0 {
			event.Extra = reader.Field()
		}
		if flags&hasSeq != 0 {
			event.Seq, event.Time = reader.Number(), time.Unix(0, int64(reader.Number()))
		}
		if flags&hasNative != 0 {
			event.Native = &router.Native{Protocol: string(reader.Field()), Data: reader.Field()}
		}
		if event.Data = reader.Field(); reader.Broken || target == "" || (event.Data == nil && event.Native == nil) {
			return key, events[:0]
		}
		events = append(events, event)
	}
	return key, events
}
