package processgroup

import (
	"context"
	"os/exec"
	"strconv"
	"time"
)

const killTimeout = 5 * time.Second

// Run runs a process, and kills its tree if it is cancelled. Whatever else it leaves
// behind is in the plugin's job object, and so ends with the plugin.
func Run(process *exec.Cmd) error {
	process.Cancel = func() error {
		ctx, cancel := context.WithTimeout(context.Background(), killTimeout)
		defer cancel()
		if exec.CommandContext(ctx, "taskkill", "/T", "/F", "/PID", strconv.Itoa(process.Process.Pid)).Run() != nil {
			return process.Process.Kill()
		}
		return nil
	}
	return process.Run()
}
