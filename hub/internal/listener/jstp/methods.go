package jstp

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/spelling"
)

// How many events a GET returns.
const (
	defaultRecent = 10
	maxRecent     = 1000
)

var errReserved = fail(badDispatch, "a first element that starts with $ is reserved; write a channel's $ as ~24")

func (connection *connection) act(request *dispatch) error {
	connection.mutex.Lock()
	bounced := connection.bounces.holds(request)
	connection.mutex.Unlock()
	if bounced {
		return nil
	}
	channel := request.resource.channel()
	if request.transaction != "" {
		connection.await(channel)
	}
	switch request.method {
	case get:
		if err := connection.session.Signal(channel, router.NeedSubscribe, request.seal(connection.id, request.body)); err != nil {
			return err
		}
		return connection.sendHistory(request, channel)
	case remove:
		return connection.session.Signal(channel, router.NeedPublish, request.seal(connection.id, request.body))
	}
	return connection.publish(request, channel)
}

// publish gives other protocols null for a missing body. JSTP peers see it missing or null, as it was sent.
func (connection *connection) publish(request *dispatch, target string) error {
	data, sealed := request.body, []byte(nil)
	if data == nil || string(data) == "null" {
		data, sealed = []byte("null"), data
	}
	native := &router.Native{Protocol: protocol, Data: request.seal(connection.id, sealed)}
	return connection.session.Publish(&router.Publication{Target: target, Data: data, Outline: request.outline, Native: native})
}

func (connection *connection) actOnReserved(request *dispatch) error {
	elements := request.resource.elements
	isList := slices.Equal(elements, []string{hubElement, "channels"}) || slices.Equal(elements, []string{hubElement, "components"})
	switch {
	case elements[0] == toElement && len(elements) > 1:
		path, hub := slices.Clone(elements[1:]), ""
		if last := &path[len(path)-1]; connection.Router.IsLinked() {
			*last, hub = spelling.CutHub(*last)
		}
		component := nameOf(path) + hub
		if request.method == get || request.method == remove || router.IsChannel(component) {
			return fail(badDispatch, "$to takes a POST, PUT or PATCH, and the name of a component")
		}
		return connection.publish(request, component)
	case isList && request.method == get:
		return connection.sendList(request)
	case isList:
		return fail(http.StatusForbidden, "the hub's lists take only GET")
	case request.method == post || request.method == put:
		return errReserved
	}
	return fail(http.StatusNotFound, `the hub's resources are ["$hub","channels"] and ["$hub","components"]`)
}

func (connection *connection) sendList(request *dispatch) (err error) {
	connection.session.Settle()
	var list []string
	if request.resource.elements[1] == "channels" {
		list = connection.session.Channels()
	} else if list, err = connection.session.Components(); err != nil {
		return err
	}
	connection.outbox.Send(request.reply(encode(list)))
	return nil
}

// sendHistory leaves a GET on a channel that is not kept to the peers.
func (connection *connection) sendHistory(request *dispatch, channel string) error {
	head, err := connection.session.Head(channel)
	if err != nil && router.AsError(err).Code == router.NotFound {
		return nil
	} else if err != nil {
		return err
	}
	wish := struct{ Last uint64 }{defaultRecent}
	if bytes.HasPrefix(request.body, []byte("{")) && json.Unmarshal(request.body, &wish) != nil {
		return fail(badDispatch, "last must be a number of events")
	}
	var events [][]byte
	size, room := 0, connection.Router.Limits().Queue/2
	for after := head - min(wish.Last, maxRecent, head); after < head; {
		page, err := connection.session.History(channel, after, int(head-after))
		if err != nil {
			return err
		}
		for _, event := range page.Events {
			written := fmt.Appendf(nil, `{"seq":%d,"timestamp":%d,"origin":%s,"body":%s}`, event.Seq, timestampOf(&event), encode(event.Origin), event.Data)
			events, size = append(events, written), size+len(written)
		}
		for size > room && len(events) > 1 {
			size -= len(events[0])
			events = slices.Delete(events, 0, 1)
		}
		after = max(after+1, page.After+uint64(len(page.Events)))
	}
	connection.outbox.Send(request.reply(slices.Concat([]byte("["), bytes.Join(events, []byte(",")), []byte("]"))))
	return nil
}
