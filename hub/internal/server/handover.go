package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/coreos/go-systemd/v22/activation"

	"github.com/fbihub/fbihub/hub/internal/control"
)

const (
	// handoverVariable holds a Handover as JSON.
	handoverVariable = "FBIHUB_HANDOVER"
	handoverFormat   = 1
)

// Handover is what a hub leaves to the binary that takes its place in the process. That may be
// a later release, so fields are only added. Its numbers are open descriptors.
type Handover struct {
	Format      int      `json:"format"`
	Binary      string   `json:"binary"`
	Sockets     []socket `json:"sockets"`
	Connections []int    `json:"connections,omitempty"` // of plain HTTP, between two requests
	Caller      int      `json:"caller,omitempty"`      // waits for the outcome
}

// Inheritance is what a hub starts with: the sockets of its predecessor, or of systemd.
type Inheritance struct {
	binary      string
	sockets     []socket
	connections []net.Conn
	caller      net.Conn // nil unless this is a restart
	troubles    []error  // what the restart has not achieved
}

// Inherit takes the process's open sockets. It comes before any child is started, which would get them too.
func Inherit() (*Inheritance, error) {
	handover, err := readHandover()
	if err != nil {
		return nil, err
	}
	if handover != nil {
		return handover.adopt(), nil
	}
	inheritance := &Inheritance{binary: ownPath()}
	for _, file := range activation.Files(true) {
		listener, err := net.FileListener(file)
		if err == nil {
			inheritance.sockets = append(inheritance.sockets, socket{Activated: true, Bound: listener.Addr().String(), listener: listener})
		} else {
			slog.Warn("a socket from systemd is not a listening stream, and is not used", "name", file.Name())
		}
		_ = file.Close()
	}
	return inheritance, nil
}

// readHandover is nil in a process that no hub has handed anything.
func readHandover() (*Handover, error) {
	text := os.Getenv(handoverVariable)
	if text == "" {
		return nil, nil
	}
	_ = os.Unsetenv(handoverVariable)
	handover := &Handover{}
	if err := json.Unmarshal([]byte(text), handover); err != nil || handover.Format != handoverFormat {
		return nil, fmt.Errorf("$%s is not of format %d, so this fbihub cannot take over from the running one", handoverVariable, handoverFormat)
	}
	return handover, nil
}

func (handover *Handover) environment() []string {
	text, _ := json.Marshal(handover)
	return append(os.Environ(), handoverVariable+"="+string(text))
}

// Exec runs the binary in this process. If that fails, it returns what the present one needs to start again.
func (handover *Handover) Exec() *Inheritance {
	descriptors := append([]int{handover.Caller}, handover.Connections...)
	for _, socket := range handover.Sockets {
		descriptors = append(descriptors, socket.Descriptor)
	}
	err := execute(handover.Binary, handover.environment(), descriptors)
	inheritance := handover.adopt()
	inheritance.note(fmt.Errorf("%s cannot be run, so the former binary has started again: %w", handover.Binary, err))
	return inheritance
}

// Abandon tells the caller that the hub stops for good.
func (handover *Handover) Abandon() {
	for _, socket := range handover.Sockets {
		if socket.Key == controlPort {
			control.Remove(socket.Address)
		}
	}
	handover.adopt().Fail(errors.New("it was told to stop"))
}

func (handover *Handover) adopt() *Inheritance {
	inheritance := &Inheritance{binary: handover.Binary}
	for _, socket := range handover.Sockets {
		var err error
		// One that is lost here is bound afresh.
		if socket.listener, err = reopen(socket.Descriptor, net.FileListener); err == nil {
			inheritance.sockets = append(inheritance.sockets, socket)
		}
	}
	for _, descriptor := range handover.Connections {
		if connection, err := reopen(descriptor, net.FileConn); err == nil {
			inheritance.connections = append(inheritance.connections, connection)
		}
	}
	inheritance.caller, _ = reopen(handover.Caller, net.FileConn)
	return inheritance
}

// reopen swaps a descriptor for a socket that children do not inherit.
func reopen[Socket any](descriptor int, open func(*os.File) (Socket, error)) (Socket, error) {
	file := os.NewFile(uintptr(descriptor), "socket")
	defer func() { _ = file.Close() }()
	return open(file)
}

func (inheritance *Inheritance) note(trouble error) {
	slog.Error(trouble.Error())
	inheritance.troubles = append(inheritance.troubles, trouble)
}

// IsRestart reports whether a hub ran in this process before.
func (inheritance *Inheritance) IsRestart() bool { return inheritance.caller != nil }

// Fail tells whoever asked for the restart why there is no hub.
func (inheritance *Inheritance) Fail(err error) {
	if inheritance.IsRestart() {
		control.Restart{Outcome: control.Failed, Error: "the hub has ended: " + err.Error()}.Answer(inheritance.caller)
	}
}

// Report tells whoever asked for the restart how the new hub is.
func (inheritance *Inheritance) Report(status control.Status) {
	if !inheritance.IsRestart() {
		return
	}
	troubles := inheritance.troubles
	if status.Cluster != nil && status.Cluster.Trouble != "" {
		troubles = append(troubles, errors.New("the cluster: "+status.Cluster.Trouble))
	}
	for _, plugin := range status.Plugins {
		if !plugin.IsReady() {
			troubles = append(troubles, fmt.Errorf("the plugin %s is %s; see `fbihub status`", plugin.Name, plugin.State))
		}
	}
	restart := control.Restart{Outcome: control.Restarted, Version: status.Version}
	if len(troubles) > 0 {
		restart.Outcome, restart.Error = control.NotReady, "the hub has restarted, but:\n"+errors.Join(troubles...).Error()
	}
	restart.Answer(inheritance.caller)
}

// ownPath is the path that the hub was started by. The system's own answer would follow the old file
// when that is moved aside, and miss a link that is turned to a new one.
func ownPath() string {
	actual, _ := os.Executable()
	called, err := exec.LookPath(os.Args[0])
	if err == nil {
		called, err = filepath.Abs(called)
	}
	if err != nil {
		return actual
	}
	calledFile, _ := os.Stat(called)
	if actualFile, _ := os.Stat(actual); !os.SameFile(calledFile, actualFile) {
		return actual
	}
	return called
}
