package client

import "slices"

const errorForwarded = "470"

// onForward takes the news that the server puts the client in another channel than it asked for.
func (connection *connection) onForward(forward message) {
	connection.forwardedTo = forward.parameter(2)
	if channel := connection.findChannel(forward.parameter(1)); channel != nil && !channel.inside() {
		other := connection.reason(message{parameters: []string{connection.forwardedTo}})
		connection.setTrouble(channel, "cannot join: forwarded to "+other+": "+connection.reason(forward))
	}
}

// leaveForwarded leaves an unwanted channel only if a forward led there.
// Any other may be an operator's doing, or belong to someone who shares the bouncer.
func (connection *connection) leaveForwarded(join message) {
	const mostChores = 512
	name := join.parameter(0)
	if name == "" || !connection.isSelf(join.nick()) || !connection.same(name, connection.forwardedTo) {
		return
	}
	connection.forwardedTo = ""
	if part := "PART " + name; len(connection.chores) < mostChores && !slices.Contains(connection.chores, part) {
		connection.chores = append(connection.chores, part)
	}
}
