package xmpp

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins/announce"
)

// A message with an element of one of these namespaces is old, or its body is not what someone has just typed.
var notOwnWords = []string{
	"urn:xmpp:delay", "jabber:x:delay", "urn:xmpp:message-correct:0", "urn:xmpp:fallback:0", "urn:xmpp:reply:0",
	"urn:xmpp:eme:0", "eu.siacs.conversations.axolotl", "jabber:x:conference", "jabber:x:oob",
}

func (connection *connection) noteMessage(message *stanza) {
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	bare, nick := split(message.From)
	room := connection.rooms[canonical(bare)]
	switch {
	case room == nil:
		// A message with an occupant comes through a room that the bot is not in.
		if message.Type == "chat" && message.Occupant == nil && bare != "" && bare != connection.account.String() {
			connection.hear(message, announce.Heard{Place: bare, Aside: bare, Sender: bare, User: bare}, connection.Nick)
		}
	case nick == "" || nick == room.nick:
		if message.Type == "error" || message.Type == "groupchat" && nick != "" {
			connection.answer(message.ID, message)
			// Some rooms give the reflection an id of their own.
			if message.Origin != nil {
				connection.answer(message.Origin.ID, message)
			}
		}
	case room.nick == "":
	case message.Type == "groupchat":
		connection.hear(message, announce.Heard{Channel: room.channel, Aside: message.From, Sender: nick, User: room.user(nick)}, room.nick)
	case message.Type == "chat":
		connection.hear(message, announce.Heard{Place: message.From, Aside: message.From, Sender: nick, User: room.user(nick)}, room.nick)
	}
}

func (connection *connection) hear(message *stanza, heard announce.Heard, ownNick string) {
	marked := slices.ContainsFunc(message.Others, func(other element) bool { return slices.Contains(notOwnWords, other.XMLName.Space) })
	if !marked && !strings.HasPrefix(message.Body, action) && !strings.HasPrefix(message.Body, ">") {
		heard.Text, heard.Addressed = addressed(message.Body, ownNick)
		connection.link.Hear(heard)
	}
}

// addressed takes the bot's nick off the front of a line. "FBI is down" is about the bot, not to it.
func addressed(line, nick string) (rest string, found bool) {
	line = strings.TrimSpace(line)
	for _, opening := range []string{nick + ":", nick + ",", "@" + nick + ":", "@" + nick + ",", "@" + nick + " "} {
		if len(line) >= len(opening) && strings.EqualFold(line[:len(opening)], opening) {
			return strings.TrimSpace(line[len(opening):]), true
		}
	}
	return line, false
}
