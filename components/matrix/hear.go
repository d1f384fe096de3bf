package matrix

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"maunium.net/go/mautrix/id"

	"github.com/fbihub/fbihub/plugins/announce"
)

// hear passes on a message that may be a command.
func (connection *connection) hear(ctx context.Context, roomID string, event roomEvent) {
	connection.mutex.Lock()
	room := *connection.room(roomID)
	connection.mutex.Unlock()
	if event.Type == "m.room.encrypted" && room.channel == "" && slices.Contains(connection.settings.Admins, event.Sender) {
		connection.link.Trouble("", fmt.Errorf("%s wrote in %s, which is encrypted; the bot needs a chat without encryption", event.Sender, roomID))
	}
	if event.Type != "m.room.message" || event.Sender == connection.settings.User || !event.Content.isOwnWords() || room.upgrader != "" {
		return
	}
	heard := announce.Heard{Channel: room.channel, Place: cmp.Or(room.channel, roomID), Sender: event.Sender, User: event.Sender}
	heard.Text, heard.Addressed = event.Content.addressed(connection.settings.User, room.ownName)
	if relation := event.Content.Relation; relation != nil && isWord(relation.Event) {
		heard.Place += threadSeparator + relation.Event
	}
	if room.channel == "" {
		// The kit takes any private line for a command, but in a group most are not.
		if connection.isDirect(ctx, room) {
			heard.Aside = roomID
			connection.link.Trouble("", nil)
		} else if !heard.Addressed && !hasPrefix(heard.Text, connection.settings.Prefix) {
			return
		}
	}
	connection.link.Hear(heard)
}

func hasPrefix(text, prefix string) bool {
	rest, found := strings.CutPrefix(text, prefix)
	return found && prefix != "" && strings.IndexFunc(rest, func(first rune) bool { return unicode.IsLetter(first) || unicode.IsDigit(first) }) == 0
}

func (connection *connection) isDirect(ctx context.Context, room room) bool {
	if room.members == 0 {
		members, err := connection.client.JoinedMembers(ctx, id.RoomID(room.id))
		if err != nil {
			slog.Warn("cannot tell whether a room is a direct chat", "room", room.id, "reason", err)
			return false
		}
		room.members = len(members.Joined)
		connection.mutex.Lock()
		connection.room(room.id).members = room.members
		connection.mutex.Unlock()
	}
	return room.members == 2
}

// isOwnWords is false for a notice, an edit and a reply. A message in a thread only looks like a reply, for older clients.
func (content content) isOwnWords() bool {
	relation := content.Relation
	inThread := relation != nil && relation.Type == "m.thread" && (relation.ReplyTo == nil || relation.FallingBack)
	return content.Type == "m.text" && (relation == nil || inThread) && !strings.HasPrefix(content.Body, "> ")
}

// addressed takes the bot's name off the front of a message, in any of the forms that clients give a mention.
func (content content) addressed(user, displayName string) (text string, addressed bool) {
	text = strings.TrimSpace(content.Body)
	if label, rest, found := strings.Cut(text, "](https://matrix.to/#/"); found && strings.HasPrefix(label, "[") && !strings.Contains(label, "]") {
		target, rest, _ := strings.Cut(rest, ")")
		if target, _ = url.PathUnescape(target); target == user {
			text = user + rest
		}
	}
	mentioned := content.Mentions != nil && slices.Contains(content.Mentions.Users, user) ||
		strings.HasPrefix(content.HTML, `<a href="https://matrix.to/#/`+user+`">`)
	localpart, _, _ := strings.Cut(user[1:], ":")
	for _, name := range []string{user, displayName, "@" + displayName, localpart, "@" + localpart} {
		if name == "" || name == "@" || len(text) <= len(name) || !strings.EqualFold(text[:len(name)], name) {
			continue
		}
		// "@fbi:elsewhere.org" is someone else, and "FBI is down" is about the bot, not to it.
		rest := text[len(name):]
		if strings.HasPrefix(rest, ": ") || strings.HasPrefix(rest, ", ") || rest[0] == ' ' && (mentioned || name == user) {
			return strings.TrimSpace(rest[1:]), true
		}
	}
	return text, false
}
