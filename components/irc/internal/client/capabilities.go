package client

import (
	"slices"
	"strings"
)

// With "batch" a server marks the history that it replays, and with "message-tags" other bots.
var usefulCapabilities = []string{"account-tag", "batch", "echo-message", "message-tags", "sasl"}

// capabilities holds the useful ones that the server offers, and whether each is on.
type capabilities map[string]bool

func (connection *connection) onCapability(message message) error {
	verb := strings.ToUpper(message.parameter(1))
	for word := range strings.FieldsSeq(message.last()) {
		name, _, _ := strings.Cut(word, "=")
		if slices.Contains(usefulCapabilities, name) && (verb == "LS" || verb == "ACK" || verb == "DEL") {
			connection.capabilities[name] = verb == "ACK"
		}
	}
	switch {
	case connection.welcomed:
	case verb == "LS" && message.parameter(2) != "*": // a star announces more lines
		return connection.requestCapabilities()
	case verb == "ACK" || verb == "NAK":
		return connection.afterCapabilities()
	}
	return nil
}

func (connection *connection) requestCapabilities() error {
	var names []string
	for _, name := range usefulCapabilities {
		if _, offered := connection.capabilities[name]; offered && (name != "sasl" || connection.client.config.Login.usesSASL()) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return connection.afterCapabilities()
	}
	connection.send("CAP REQ :%s", strings.Join(names, " "))
	return nil
}
