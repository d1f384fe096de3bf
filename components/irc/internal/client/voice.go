package client

import (
	"strings"
	"time"
)

const replyChannelModes = "324"

// voice is whether a channel lets the client speak. Servers drop a NOTICE
// without a word, so where no echo shows that, the client asks beforehand.
type voice struct {
	known             bool // until the next change of the channel's modes
	changed           bool // since the client asked
	moderated, ranked bool
}

// blindChannel returns the channel of an announcement whose loss would go unseen, or else nil.
func (connection *connection) blindChannel(request *request) *channel {
	if !request.Notice || request.Urgent || connection.echoes() {
		return nil
	}
	return connection.findChannel(request.Target)
}

func (connection *connection) askAboutVoice(channel *channel, now time.Time) {
	channel.voice = voice{}
	connection.send("MODE %s", channel.name)
	connection.send("NAMES %s", channel.name)
	connection.sendPing(now)
	connection.ping.onAnswer = func() { channel.voice.known = !channel.voice.changed }
}

func (connection *connection) forgetVoice(name string) {
	if channel := connection.findChannel(name); channel != nil {
		channel.voice = voice{changed: true}
	}
}

func (connection *connection) onChannelModes(message message) {
	if channel := connection.findChannel(message.parameter(1)); channel != nil {
		channel.voice.moderated = strings.Contains(message.parameter(2), "m")
	}
}

func (connection *connection) onNames(message message) {
	// Some servers leave out the channel's type, so count from the end.
	name, members := message.parameter(len(message.parameters)-2), strings.Fields(message.last())
	connection.client.presence.addMembers(name, members...)
	channel, prefixes := connection.findChannel(name), connection.client.dialect().memberPrefixes
	for _, member := range members {
		if nick := strings.TrimLeft(member, prefixes); channel != nil && nick != member && connection.isSelf(nick) {
			channel.voice.ranked = true
		}
	}
}
