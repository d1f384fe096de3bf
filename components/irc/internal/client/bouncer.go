package client

import (
	"errors"
	"regexp"
)

const (
	zncServer     = "irc.znc.in" // the source of what ZNC answers itself
	zncStatus     = "*status"
	replyUserHost = "302"
)

var (
	errCutOff = errors.New("the bouncer is cut off from its server")
	// The words only save time. In another language, the server's silence tells the same.
	zncCutOff = regexp.MustCompile(`(?i)^(disconnected from IRC|IRC connection timed out)|got lost, you are not connected`)
)

// bouncerState is about ZNC, which makes echoes and PONGs itself, so that neither proves anything.
type bouncerState struct {
	present bool
	waiting bool // it has let us in, and has no server
}

// watchBouncer ends the connection when the one behind the bouncer has ended.
// A new one starts afresh, with the login and the joins.
func (connection *connection) watchBouncer(message message) error {
	if message.source == zncServer {
		connection.bouncer.present = true
	}
	switch {
	case !connection.welcomed:
	case message.nick() == zncStatus && zncCutOff.MatchString(message.last()):
		return errCutOff
	case message.command == replyWelcome:
		return errors.New("the bouncer has connected to its server anew")
	}
	return nil
}

// awaitServer reports whether a welcome is only the bouncer's own. The server's follows once there is one.
func (connection *connection) awaitServer(welcome message) bool {
	if connection.bouncer.waiting = welcome.source == zncServer; connection.bouncer.waiting {
		connection.client.report(Status{Down: errCutOff.Error()})
	}
	return connection.bouncer.waiting
}
