package testkit

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"
)

// Process is a program that runs until the test ends at the latest.
type Process struct {
	t       testing.TB
	command *exec.Cmd
	exited  chan struct{}

	mutex  sync.Mutex
	output bytes.Buffer
}

// Spawn starts a command and collects all that it prints, which a failed test shows.
func Spawn(t testing.TB, command *exec.Cmd) *Process {
	t.Helper()
	process := &Process{t: t, command: command, exited: make(chan struct{})}
	command.Stdout, command.Stderr = process, process
	command.WaitDelay = time.Second
	Must(t, command.Start())
	go func() {
		_ = command.Wait()
		close(process.exited)
	}()
	t.Cleanup(func() {
		process.Kill()
		if strings.Contains(process.Log(), "DATA RACE") {
			t.Error("the race detector fired")
		}
		if log := process.Log(); t.Failed() {
			t.Logf("output of %s:\n%s", command.Args, log[max(0, len(log)-16<<10):])
		}
	})
	return process
}

// Write collects output.
func (process *Process) Write(data []byte) (int, error) {
	process.mutex.Lock()
	defer process.mutex.Unlock()
	return process.output.Write(data)
}

// Log returns the output so far.
func (process *Process) Log() string {
	process.mutex.Lock()
	defer process.mutex.Unlock()
	return process.output.String()
}

// WaitLog waits until the output holds text.
func (process *Process) WaitLog(text string) {
	process.t.Helper()
	Eventually(process.t, "the output "+text, func() bool { return strings.Contains(process.Log(), text) })
}

// PID returns the process id.
func (process *Process) PID() int { return process.command.Process.Pid }

// Signal sends a signal.
func (process *Process) Signal(signal os.Signal) {
	process.t.Helper()
	Must(process.t, process.command.Process.Signal(signal))
}

// Exited reports whether the process has ended.
func (process *Process) Exited() bool {
	select {
	case <-process.exited:
		return true
	default:
		return false
	}
}

// Wait waits for the end and returns the exit code.
func (process *Process) Wait() int {
	process.t.Helper()
	Eventually(process.t, process.command.Path+" to exit", process.Exited)
	return process.command.ProcessState.ExitCode()
}

// Kill is kill -9.
func (process *Process) Kill() {
	_ = process.command.Process.Kill()
	<-process.exited
}
