package matrix

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/event"
	"maunium.net/go/mautrix/id"

	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	// A place in a thread is its room, this, and the id of the thread's first event.
	threadSeparator = " "
	mostRecalled    = 100
	idField         = "io.github.fbihub.id" // as in content
)

func (service *service) Say(ctx context.Context, message announce.Message) error {
	return service.use(func(connection *connection) error { return connection.say(ctx, message) })
}

func (connection *connection) say(ctx context.Context, message announce.Message) error {
	name, thread, _ := strings.Cut(message.To, threadSeparator)
	room, err := connection.find(name)
	if err != nil {
		return err
	}
	content := notice(message.Fit(fits))
	if thread != "" {
		content.Relation = &relation{Type: "m.thread", Event: thread, ReplyTo: &reference{Event: thread}, FallingBack: true}
	}
	if !message.Reply {
		content.ID = message.ID
		if delivered, err := connection.wasDelivered(ctx, room, message.ID); delivered || err != nil {
			return err
		}
	}
	if err := connection.checkClear(ctx, room.id); err != nil {
		return err
	}
	_, err = connection.client.SendMessageEvent(ctx, id.RoomID(room.id), event.EventMessage, content, mautrix.ReqSendEvent{TransactionID: message.ID})
	if err != nil && !hasStatus(err, http.StatusTooManyRequests, http.StatusForbidden) {
		// It may have arrived all the same.
		connection.mutex.Lock()
		room.delivered = nil
		connection.mutex.Unlock()
	}
	if hasStatus(err, http.StatusRequestEntityTooLarge) || errors.Is(err, mautrix.MTooLarge) || errors.Is(err, mautrix.MBadJSON) {
		return fmt.Errorf("%w: %w", errMessage, err)
	}
	return err
}

// wasDelivered looks for an announcement among the bot's last messages. Its transaction id is not
// enough: homeservers forget those in time, and Dendrite also on a restart or a broken request.
func (connection *connection) wasDelivered(ctx context.Context, room *room, messageID string) (bool, error) {
	connection.mutex.Lock()
	delivered := room.delivered
	connection.mutex.Unlock()
	if delivered != nil {
		return delivered[messageID], nil
	}
	filter := &mautrix.FilterPart{Senders: []id.UserID{connection.client.UserID}, Types: []event.Type{event.EventMessage}, Limit: mostRecalled, LazyLoadMembers: true}
	page, err := connection.client.Messages(ctx, id.RoomID(room.id), "", "", mautrix.DirectionBackward, filter, mostRecalled)
	delivered = map[string]bool{}
	if err == nil {
		for _, said := range page.Chunk {
			if saidID, found := said.Content.Raw[idField].(string); found && said.Sender == connection.client.UserID {
				delivered[saidID] = true
			}
		}
	} else if !hasStatus(err, http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound) {
		return false, fmt.Errorf("reading the bot's last messages: %w", err)
	}
	connection.mutex.Lock()
	room.delivered = delivered
	connection.mutex.Unlock()
	return delivered[messageID], nil
}
