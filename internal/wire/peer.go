package wire

import (
	"errors"
	"net"
	"os"
	"strconv"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
)

// HubVariable holds the id of the hub's process, which need not be the plugin's parent.
const HubVariable = "PLUGIN_HUB_PID"

// OnlyHub has a plugin's server hang up on every other process. An older hub does not say who it is.
func OnlyHub() grpc.ServerOption {
	hub, _ := strconv.Atoi(os.Getenv(HubVariable))
	return grpc.Creds(onlyHub{insecure.NewCredentials(), hub})
}

type onlyHub struct {
	credentials.TransportCredentials
	hub int
}

func (only onlyHub) ServerHandshake(connection net.Conn) (net.Conn, credentials.AuthInfo, error) {
	if peer := peerOf(connection); only.hub != 0 && peer != 0 && peer != only.hub {
		return nil, nil, errors.New("the peer is not the hub")
	}
	return only.TransportCredentials.ServerHandshake(connection)
}
