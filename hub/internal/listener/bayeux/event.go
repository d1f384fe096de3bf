package bayeux

import (
	"net/http"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// eventStart opens every event. The prefix of the id keeps CometD from taking it for one of its own.
const eventStart = `{"id":"m-`

var lastEventID atomic.Uint64

// frameFormat is one array of events, ready to be a WebSocket frame.
var frameFormat = &router.Format{Spelled: true, Append: func(buffer []byte, events []router.Event, as string) []byte {
	buffer = appendEvents(append(buffer, '['), events, as, "", ',')
	return append(buffer[:len(buffer)-1], "]\n"...)
}}

// draftFormat is one event a line, since a reconnect can resume after any of them.
var draftFormat = &router.Format{Spelled: true, Append: func(buffer []byte, events []router.Event, as string) []byte {
	return appendEvents(buffer, events, as, timestamp(), '\n')
}}

func timestamp() string { return time.Now().UTC().Format(http.TimeFormat) }

// appendEvents takes the channel in the hub's spelling or, if it starts with a slash, in Bayeux's.
func appendEvents(buffer []byte, events []router.Event, channel, timestamp string, separator byte) []byte {
	if router.IsChannel(channel) {
		channel = channelOut(channel)
	}
	head := rawjson.AppendString([]byte(`","channel":`), channel)
	if timestamp != "" {
		head = rawjson.AppendString(append(head, `,"timestamp":`...), timestamp)
	}
	id := lastEventID.Add(uint64(len(events))) - uint64(len(events))
	for index := range events {
		id++
		buffer = append(strconv.AppendUint(append(buffer, eventStart...), id, 10), head...)
		buffer = append(appendPayload(buffer, &events[index]), '}', separator)
	}
	return buffer
}

func appendPayload(buffer []byte, event *router.Event) []byte {
	buffer = append(append(buffer, `,"data":`...), event.Data...)
	buffer = rawjson.AppendString(append(buffer, `,"ext":{"origin":`...), event.Origin)
	if event.Seq > 0 {
		buffer = strconv.AppendUint(append(buffer, `,"seq":`...), event.Seq, 10)
	}
	return append(buffer, '}')
}
