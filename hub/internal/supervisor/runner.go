package supervisor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/internal/processgroup"
)

// pipeDelay is how long after a plugin's exit its children may keep its output open.
const pipeDelay = 200 * time.Millisecond

var handshakeLine = regexp.MustCompile(`^\d+\|\d+\|(?:unix|tcp)\|[^|]+\|grpc(?:\|([^|]*)|$)`)

// runner starts the process for go-plugin, whose own runner kills only one
// process, shares the hub's standard input and waits for every holder of the pipes.
type runner struct {
	startup              context.Context
	spec                 Spec
	output               *output
	handshakeEnvironment []string
	socketDirectory      string

	command   *exec.Cmd
	group     *processgroup.Group
	sandbox   *sandbox // nil if it is not confined
	handshake string
	socket    string // its path, unless it is TCP
	exited    chan struct{}
	killedFor atomic.Pointer[error]
}

func newRunner(startup context.Context, spec Spec, output *output) *runner {
	return &runner{startup: startup, spec: spec, output: output, exited: make(chan struct{})}
}

// Start runs the command and waits for its handshake.
func (runner *runner) Start(context.Context) error {
	arguments, err := runner.spec.commandLine()
	if err != nil {
		return err
	}
	command := exec.Command(arguments[0], arguments[1:]...)
	command.Dir = runner.spec.Directory
	command.Env = append(runner.spec.environment(), runner.handshakeEnvironment...)
	if runner.spec.isConfined() {
		if runner.sandbox, err = confine(command, runner.spec, runner.socketDirectory); err != nil {
			return fmt.Errorf("it cannot be confined: %w", err)
		}
		defer runner.sandbox.release()
	}
	stdout, stderr := runner.output.writer(), runner.output.writer()
	firstLine := stdout.takeFirstLine()
	command.Stdout, command.Stderr, command.WaitDelay = stdout, stderr, pipeDelay
	if runner.group, err = processgroup.Start(command, runner.socketDirectory); err != nil {
		return fmt.Errorf("it cannot be started: %w", err)
	}
	runner.command = command
	go func() {
		_ = command.Wait()
		runner.group.Kill()
		stdout.flush()
		stderr.flush()
		close(runner.exited)
	}()
	go runner.boundMemory()

	select {
	case runner.handshake = <-firstLine:
		return checkHandshake(runner.handshake)
	case <-runner.exited:
		// A quick process can both print and exit before this goroutine looks.
		if len(firstLine) > 0 {
			runner.handshake = <-firstLine
			return checkHandshake(runner.handshake)
		}
		return fmt.Errorf("before its handshake, %w", runner.exitError())
	case <-runner.startup.Done():
		return errors.New("it printed no handshake in time")
	}
}

func checkHandshake(line string) error {
	match := handshakeLine.FindStringSubmatch(line)
	if match == nil {
		return fmt.Errorf(`its first line of output must be the handshake "1|1|unix|PATH|grpc", and was %.80q`, line)
	}
	// go-plugin panics on a certificate that it did not ask for.
	if match[1] != "" {
		return errors.New("its handshake offers a certificate, but it must serve without TLS")
	}
	return nil
}

func (runner *runner) pid() int { return runner.command.Process.Pid }

// exitError is valid once exited has closed.
func (runner *runner) exitError() error {
	if reason := runner.killedFor.Load(); reason != nil {
		return *reason
	}
	if words := runner.output.lastWords(); words != "" {
		return fmt.Errorf("it ended (%s) after saying: %s", runner.command.ProcessState, words)
	}
	return fmt.Errorf("it ended (%s)", runner.command.ProcessState)
}

func (runner *runner) terminate() {
	if runner.command != nil {
		runner.group.Kill()
		// This reaches a plugin that has left its group.
		_ = runner.command.Process.Kill()
		<-runner.exited
	}
}

// PluginToHost refuses a socket that another user could reach.
func (runner *runner) PluginToHost(network, address string) (string, string, error) {
	if network == "unix" && filepath.Dir(address) == runner.socketDirectory {
		runner.socket = address
		return network, address, nil
	}
	// On Windows go-plugin listens on TCP only.
	if port, err := netip.ParseAddrPort(address); runtime.GOOS == "windows" && err == nil && port.Addr().IsLoopback() {
		return network, address, nil
	}
	return "", "", fmt.Errorf("%w, not on %s %.80q", ErrPublicSocket, network, address)
}

// The rest of go-plugin's Runner.

func (runner *runner) HostToPlugin(network, address string) (string, string, error) {
	return network, address, nil
}

func (runner *runner) Stdout() io.ReadCloser {
	return io.NopCloser(strings.NewReader(runner.handshake))
}

func (runner *runner) Stderr() io.ReadCloser           { return io.NopCloser(strings.NewReader("")) }
func (runner *runner) Name() string                    { return runner.spec.Name }
func (runner *runner) Diagnose(context.Context) string { return "" }

func (runner *runner) ID() string {
	if runner.command == nil {
		return ""
	}
	return strconv.Itoa(runner.pid())
}

func (runner *runner) Wait(context.Context) error {
	<-runner.exited
	return nil
}

func (runner *runner) Kill(context.Context) error {
	runner.terminate()
	return nil
}
