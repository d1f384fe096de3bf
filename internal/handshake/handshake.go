// Package handshake holds what the hub and the SDK must agree on before gRPC starts.
package handshake

import "github.com/hashicorp/go-plugin"

// Name is the one entry of go-plugin's plugin set.
const Name = "plugin"

// Config is the go-plugin handshake of contract version 1.
var Config = plugin.HandshakeConfig{
	ProtocolVersion:  1,
	MagicCookieKey:   "FBIHUB_PLUGIN",
	MagicCookieValue: "1",
}
