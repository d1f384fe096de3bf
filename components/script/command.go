package script

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/fbihub/fbihub/internal/processgroup"
	"github.com/fbihub/fbihub/plugins"
)

const (
	maxLogged = 2048 // bytes of one run's standard error
	// pipeDelay bounds the wait for children that hold the output open after the program has ended.
	pipeDelay = time.Second
)

// handshakeVariables would tell a program that it is a plugin, and where this one's socket is.
var handshakeVariables = []string{
	"FBIHUB_PLUGIN", "PLUGIN_PROTOCOL_VERSIONS", "PLUGIN_MIN_PORT", "PLUGIN_MAX_PORT", "PLUGIN_CLIENT_CERT",
	"PLUGIN_MULTIPLEX_GRPC", "PLUGIN_UNIX_SOCKET_DIR", "PLUGIN_UNIX_SOCKET_GROUP", "PLUGIN_HUB_PID",
}

// command is a chat command and the program behind it.
type command struct {
	plugins.Command
	program   []string
	timeout   time.Duration
	maxOutput int
	runs      *semaphore.Weighted
}

// answer runs the program once, and returns what to say, which may be nothing.
func (command *command) answer(ctx context.Context, words []string, input []byte) string {
	limited, cancel := context.WithTimeout(ctx, command.timeout)
	defer cancel()
	output, complaints := &capture{limit: command.maxOutput}, &capture{limit: maxLogged}
	process := exec.CommandContext(limited, command.program[0], slices.Concat(command.program[1:], words)...)
	process.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(handshakeVariables, name)
	})
	process.Stdin = bytes.NewReader(slices.Concat(input, []byte("\n")))
	process.Stdout, process.Stderr, process.WaitDelay = output, complaints, pipeDelay

	err := processgroup.Run(process)
	if text := complaints.text(); text != "" {
		slog.Info("a program wrote to standard error", "command", command.Name, "text", text)
	}
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return output.text()
	}

	var outcome string
	switch {
	case ctx.Err() != nil:
		outcome = "was interrupted"
	case limited.Err() != nil:
		outcome = fmt.Sprintf("timed out after %v", command.timeout)
	case process.ProcessState == nil:
		outcome = "could not start"
	default:
		outcome = fmt.Sprintf("failed (%v)", process.ProcessState)
	}
	slog.Warn("a program "+outcome, "command", command.Name, "error", err)
	return command.Name + " " + outcome + "."
}
