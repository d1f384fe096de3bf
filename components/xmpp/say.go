package xmpp

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	// Every server takes 10,000 bytes, and may end the connection for more. Those on the way add a little.
	largestOutgoing = 9000
	afterLimit      = 5 * time.Second // a refusal names no time
	action          = "/me "
)

func (service *service) Say(ctx context.Context, message announce.Message) error {
	return service.use(func(connection *connection) error {
		bare, nick := split(message.To)
		connection.mutex.Lock()
		room, obstacle := connection.rooms[canonical(bare)], errOutside
		if room != nil {
			obstacle = room.obstacle()
		}
		connection.mutex.Unlock()
		if message.Reply && (room == nil || nick != "") {
			return connection.send(ctx, compose(message, "chat", message.To))
		} else if obstacle != nil {
			return obstacle
		}
		if err := connection.ask(ctx, compose(message, "groupchat", room.address)); err != nil {
			return connection.judge(ctx, room, err)
		}
		return nil
	})
}

// judge says what follows from a line that the room did not reflect.
func (connection *connection) judge(ctx context.Context, room *room, err error) error {
	refused, is := errors.AsType[*refusal](err)
	if !is {
		return fmt.Errorf("the room did not confirm a line: %w", err)
	}
	err = fmt.Errorf("the room refused a line: %w", err)
	if refused.Type == "wait" {
		return announce.Later(afterLimit, err)
	}
	// Rooms say not-acceptable both of a line and of a sender who is not inside.
	if outside := connection.checkInside(ctx, room); outside != nil {
		return outside
	}
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	switch {
	case refused.is("forbidden") && room.visitor:
		room.silenced = true
		connection.link.Trouble(room.channel, errNoVoice)
		return errNoVoice
	case refused.Type == "modify" && refused.is("policy-violation", "not-acceptable", "bad-request"):
		return announce.Never(err)
	}
	return err
}

// compose makes a message of plain text. Its encoder replaces the characters that XML forbids.
func compose(message announce.Message, kind, to string) *stanza {
	outgoing := newStanza("message", kind, to)
	outgoing.ID, outgoing.Origin, outgoing.Unstyled = message.ID, &origin{ID: message.ID}, &struct{}{}
	if _, nick := split(to); nick != "" {
		outgoing.Occupant = &occupant{}
	}
	outgoing.Body = body(message.Fit(func(spans []announce.Span) bool {
		outgoing.Body = body(spans)
		return outgoing.fits()
	}))
	return outgoing
}

func body(spans []announce.Span) string {
	var text strings.Builder
	for _, span := range spans {
		text.WriteString(span.Text)
	}
	// Clients would show it as something that the bot does.
	if strings.HasPrefix(strings.ToLower(strings.TrimSpace(text.String())), strings.TrimSpace(action)) {
		return "\u2060" + text.String()
	}
	return text.String()
}

func (outgoing *stanza) fits() bool {
	encoded, err := xml.Marshal(outgoing)
	return err == nil && len(encoded) <= largestOutgoing
}
