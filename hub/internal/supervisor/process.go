package supervisor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	gorunner "github.com/hashicorp/go-plugin/runner"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

// exitPatience is how long a broken connection waits for the exit status that would explain it.
const exitPatience = 500 * time.Millisecond

// maxManifestBytes replaces the 2 GiB that go-plugin allows.
const maxManifestBytes = 4 << 20

// The steps of a start that come after the handshake.
var (
	ErrPublicSocket = errors.New("it must listen on a Unix socket in $PLUGIN_UNIX_SOCKET_DIR")
	ErrConfigure    = errors.New("its Configure failed")
)

// process is a plugin's child process that has shaken hands and been configured.
type process struct {
	runner     *runner
	client     *goplugin.Client
	connection *grpc.ClientConn
	service    pb.PluginClient
	manifest   *pb.ConfigureResponse
	observer   Observer // nil outside a Trial
}

func startProcess(ctx context.Context, spec Spec, output *output) (*process, error) {
	timeout := spec.Process.StartTimeout
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	process := &process{runner: newRunner(ctx, spec, output)}
	process.client = goplugin.NewClient(&goplugin.ClientConfig{
		HandshakeConfig:  wire.Handshake,
		Plugins:          goplugin.PluginSet{wire.PluginName: dialer{}},
		AllowedProtocols: []goplugin.Protocol{goplugin.ProtocolGRPC},
		GRPCDialOptions:  wire.DialOptions(),
		SkipHostEnv:      true,
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: SocketParent()},
		// The runner keeps the time, and has the better words for running out of it.
		StartTimeout: timeout + time.Second,
		// At Off the library leaves stderr unparsed; its parser can panic on a plugin's JSON.
		Logger:     hclog.New(&hclog.LoggerOptions{Level: hclog.Off, Output: io.Discard}),
		SyncStdout: output.writer(),
		SyncStderr: output.writer(),
		RunnerFunc: func(_ hclog.Logger, prepared *exec.Cmd, socketDirectory string) (gorunner.Runner, error) {
			prepared.Env = append(prepared.Env, fmt.Sprint(wire.HubVariable, "=", os.Getpid()))
			process.runner.handshakeEnvironment, process.runner.socketDirectory = prepared.Env, socketDirectory
			return process.runner, nil
		},
	})
	if err := process.connect(ctx, spec); err != nil {
		process.kill()
		return nil, err
	}
	return process, nil
}

func (process *process) connect(ctx context.Context, spec Spec) error {
	request, err := spec.request()
	if err != nil {
		return err
	}
	protocol, err := process.client.Client()
	if err != nil {
		return err
	}
	dispensed, err := protocol.Dispense(wire.PluginName)
	if err != nil {
		return err
	}
	process.connection = dispensed.(*grpc.ClientConn)
	// Client has waited for the connection, to open a stream of its own.
	if err := process.runner.closeSocket(); err != nil {
		return err
	}
	process.service = pb.NewPluginClient(process.connection)
	if process.manifest, err = process.service.Configure(ctx, request, grpc.MaxCallRecvMsgSize(maxManifestBytes)); err != nil {
		return fmt.Errorf("%w: %w", ErrConfigure, process.explain(err))
	}
	return nil
}

// explain words a gRPC error, or replaces it by the exit that caused it.
func (process *process) explain(err error) error {
	if reason := process.runner.killedFor.Load(); reason != nil {
		return *reason
	}
	failure, isRPC := status.FromError(err)
	if !isRPC {
		return err
	}
	if failure.Code() == codes.Unavailable {
		select {
		case <-process.runner.exited:
			return process.runner.exitError()
		case <-time.After(exitPatience):
		}
	}
	if failure.Code() == codes.DeadlineExceeded {
		return errors.New("it did not answer in time")
	}
	return errors.New(printable(failure.Message()))
}

// kill ends the process and its children. They go first, since go-plugin's own Kill can hang on a frozen one.
func (process *process) kill() {
	process.runner.terminate()
	if process.connection != nil {
		_ = process.connection.Close()
	}
	process.client.Kill()
	if directory := process.runner.socketDirectory; directory != "" {
		_ = os.RemoveAll(directory)
	}
}

// SocketParent is a temporary folder whose path leaves room for a socket's, which has about 100 bytes.
func SocketParent() string {
	if len(os.TempDir()) > 50 && os.PathSeparator == '/' {
		return "/tmp"
	}
	return os.TempDir()
}

// dialer is the hub's half of a go-plugin plugin.
type dialer struct {
	goplugin.NetRPCUnsupportedPlugin
}

func (dialer) GRPCServer(*goplugin.GRPCBroker, *grpc.Server) error { return errors.ErrUnsupported }

func (dialer) GRPCClient(_ context.Context, _ *goplugin.GRPCBroker, connection *grpc.ClientConn) (any, error) {
	return connection, nil
}
