package client

import (
	"strconv"
	"strings"
)

var (
	rfc1459Case = strings.NewReplacer("[", "{", "]", "}", `\`, "|", "~", "^")
	strictCase  = strings.NewReplacer("[", "{", "]", "}", `\`, "|")

	usualDialect = dialect{caseMapping: "rfc1459", channelTypes: "#&+!", memberPrefixes: "~&@%+"}
)

// dialect is what a server's ISUPPORT says about names.
type dialect struct {
	caseMapping, channelTypes, memberPrefixes string
}

func (dialect dialect) fold(name string) string {
	switch dialect.caseMapping {
	case "rfc1459":
		return rfc1459Case.Replace(lowerASCII(name))
	case "rfc1459-strict", "strict-rfc1459":
		return strictCase.Replace(lowerASCII(name))
	case "rfc7613", "rfc8265":
		return strings.ToLower(name)
	}
	return lowerASCII(name)
}

func lowerASCII(name string) string {
	lowered := []byte(name)
	for index, character := range lowered {
		if 'A' <= character && character <= 'Z' {
			lowered[index] += 'a' - 'A'
		}
	}
	return string(lowered)
}

func (dialect dialect) isChannel(name string) bool {
	return strings.IndexAny(name, dialect.channelTypes) == 0
}

// Fold returns the form in which this network compares nicks and channel names.
func (client *Client) Fold(name string) string { return client.dialect().fold(name) }

// IsChannel reports whether this network takes the name for a channel's.
func (client *Client) IsChannel(name string) bool { return client.dialect().isChannel(name) }

func (client *Client) dialect() dialect {
	client.presence.mutex.Lock()
	defer client.presence.mutex.Unlock()
	return client.presence.dialect
}

func (connection *connection) same(name, other string) bool {
	dialect := connection.client.dialect()
	return dialect.fold(name) == dialect.fold(other)
}

func (connection *connection) onSupport(message message) {
	dialect := connection.client.dialect()
	for index := 1; index < len(message.parameters)-1; index++ {
		switch name, value, _ := strings.Cut(message.parameters[index], "="); name {
		case "CASEMAPPING":
			dialect.caseMapping = value
		case "CHANTYPES":
			dialect.channelTypes = value
		case "PREFIX":
			_, dialect.memberPrefixes, _ = strings.Cut(value, ")")
		case "NICKLEN":
			if longest, err := strconv.Atoi(value); err == nil && longest > 0 && longest < len(connection.nick.wanted) {
				connection.nick.wanted = connection.nick.wanted[:longest]
				connection.setNick(connection.client.Nick())
			}
		case "BOT":
			if len(value) == 1 && !connection.markedAsBot {
				connection.markedAsBot = true
				connection.chores = append(connection.chores, "MODE "+connection.client.Nick()+" +"+value)
			}
		}
	}
	connection.client.presence.setDialect(dialect)
	for _, channel := range connection.channels {
		channel.folded = dialect.fold(channel.name)
	}
}
