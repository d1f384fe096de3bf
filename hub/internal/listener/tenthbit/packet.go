package tenthbit

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// extras is the inside of an ex object, each member after a comma. What a client sent stays byte for byte.
type extras []byte

func (ex extras) with(name string, value any) extras {
	encoded, _ := json.Marshal(value)
	return ex.withRaw(name, encoded)
}

// withRaw copies, since the extras of an event are shared.
func (ex extras) withRaw(name string, value []byte) extras {
	return fmt.Appendf(ex[:len(ex):len(ex)], ",%q:%s", name, value)
}

func (ex extras) acked() extras { return ex.with("isack", true) }

// packet is what the hub sends.
type packet struct {
	id               string
	time             time.Time
	op, source, room string
	ex               extras
}

// newPacket is for what is no event of the model. Its id cannot be taken for a message's.
func (listener *Listener) newPacket(op, source, room string, ex extras) packet {
	return packet{fmt.Sprint(listener.run, "-", listener.packets.Add(1)), time.Now(), op, source, room, ex}
}

func eventPacket(op string, event *chat.Event, ex extras) packet {
	return packet{formatID(event.ID), event.Time, op, event.User.Name, event.Room.ID, ex}
}

func (packet packet) line() []byte {
	line := fmt.Appendf(nil, `{"id":%q,"ts":%d,"op":%q`, packet.id, packet.time.UnixMilli(), packet.op)
	if packet.source != "" {
		line = rawjson.AppendString(append(line, `,"sr":`...), packet.source)
	}
	if packet.room != "" {
		line = rawjson.AppendString(append(line, `,"rm":`...), packet.room)
	}
	return fmt.Appendf(line, `,"ex":{%s}}`+"\n", []byte(packet.ex[min(1, len(packet.ex)):]))
}

func formatID(id chat.ID) string { return fmt.Sprintf("%016X", uint64(id)) }

// parseID returns 0 for what is no id of the model.
func parseID(text string) chat.ID {
	id, err := strconv.ParseUint(text, 16, 64)
	if err != nil {
		return 0
	}
	return chat.ID(id)
}

var errorNumbers = map[string]int{
	router.Unauthorized: http.StatusUnauthorized,
	router.Forbidden:    http.StatusForbidden,
	chat.NotPresent:     http.StatusForbidden,
	router.NotFound:     http.StatusNotFound,
	router.NameTaken:    http.StatusConflict,
	router.Conflict:     http.StatusConflict,
	router.Timeout:      http.StatusRequestTimeout,
	router.SlowConsumer: http.StatusRequestTimeout,
	router.TooLarge:     http.StatusRequestEntityTooLarge,
	router.TooMany:      http.StatusTooManyRequests,
	router.Unavailable:  http.StatusServiceUnavailable,
}

func (listener *Listener) errorPacket(reason *router.Error) packet {
	ex := extras{}.with("errnum", cmp.Or(errorNumbers[reason.Code], http.StatusBadRequest)).
		with("errmsg", reason.Message).with("message", reason.Message).with("code", reason.Code)
	return listener.newPacket("error", listener.source(), "", ex)
}
