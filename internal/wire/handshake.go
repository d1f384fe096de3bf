// Package wire is what the hub and the SDK share of their connection: the handshake, and
// a short way for the two messages that come by the million, a publish and an event.
// What goes over the socket is plain protobuf, so the other side need not know of it.
package wire

import "github.com/hashicorp/go-plugin"

// PluginName is the one entry of go-plugin's plugin set.
const PluginName = "plugin"

// Handshake is the go-plugin handshake of contract version 1.
var Handshake = plugin.HandshakeConfig{
	ProtocolVersion:  1,
	MagicCookieKey:   "FBIHUB_PLUGIN",
	MagicCookieValue: "1",
}
