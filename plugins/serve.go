package plugins

import (
	"context"
	"log/slog"
	"math"
	"os"
	"time"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

// exitDelay lets the last frames and the status of Run reach the hub.
const exitDelay = time.Second

// Serve runs the plugin as a child of the hub, and exits the process when the
// hub stops it or goes away.
func Serve(implementation Plugin) {
	// The logger comes first because go-plugin replaces os.Stderr.
	slog.SetDefault(slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelDebug})))

	service := &service{plugin: implementation, ended: func() {
		time.AfterFunc(exitDelay, func() { os.Exit(0) })
	}}
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: wire.Handshake,
		Plugins:         plugin.PluginSet{wire.PluginName: &registration{service: service}},
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			options = append(options, wire.ServerOptions()...)
			return grpc.NewServer(append(options, wire.OnlyHub(), grpc.MaxRecvMsgSize(math.MaxInt32))...)
		},
	})
	os.Exit(0)
}

// registration is the plugin's half of a go-plugin plugin.
type registration struct {
	plugin.NetRPCUnsupportedPlugin
	service *service
}

func (registration *registration) GRPCServer(_ *plugin.GRPCBroker, server *grpc.Server) error {
	pb.RegisterPluginServer(server, registration.service)
	if output, isOutput := registration.service.plugin.(pb.OutputServer); isOutput {
		pb.RegisterOutputServer(server, output)
	}
	return nil
}

func (*registration) GRPCClient(context.Context, *plugin.GRPCBroker, *grpc.ClientConn) (any, error) {
	return nil, nil
}
