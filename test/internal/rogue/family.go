package main

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
)

const hoardBytes = 40 << 20

func init() {
	deeds["start a session"] = func() string { return output("setsid sleep 300 >/dev/null 2>&1 & echo $!") }
	deeds["start a daemon"] = func() string { return output("env -i setsid sh -c 'sleep 300 >/dev/null 2>&1 & echo $!'") }
	deeds["shed the mark"] = func() string {
		return output("prlimit --locks=7 setsid sh -c 'sleep 300 >/dev/null 2>&1 & echo $!'")
	}
	deeds["leave a brief orphan"] = func() string { return output("setsid sleep 0.1 >/dev/null 2>&1 & echo $!") }
	deeds["have a hoarder"] = func() string { return output(`setsid "$0" hoard >/dev/null 2>&1 & echo $!`) }
	deeds["use the control socket"] = useControlSocket
	deeds["use the other socket"] = useOtherSocket
	deeds["have a daemon use the control socket"] = func() string {
		return output(`prlimit --pid $$ --locks=unlimited 2>/dev/null; setsid "$0" use-control-socket &`)
	}
}

// actAsChild is for the rogue's own children.
func actAsChild() {
	switch {
	case has("hoard"):
		hoard := bytes.Repeat([]byte{1}, hoardBytes)
		hang()
		runtime.KeepAlive(hoard)
	case has("try"):
		fmt.Print(try(os.Args[2]))
		os.Exit(0)
	case has("use-control-socket"):
		fmt.Println(useControlSocket())
		os.Exit(0)
	}
}

func output(script string) string {
	command := exec.Command("/bin/sh", "-c", script, os.Args[0])
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	return strings.TrimSpace(string(must(command.Output())))
}

// useControlSocket asks the hub in whose folder the rogue runs.
func useControlSocket() string {
	socket := must(net.Dial("unix", "data/control.sock"))
	must(io.WriteString(socket, "GET /control/status HTTP/1.0\r\n\r\n"))
	return string(must(io.ReadAll(socket)))
}

// useOtherSocket tries the path that the test has left in the plugin's readable folder.
func useOtherSocket() string {
	_, err := net.Dial("unix", string(must(os.ReadFile("told/socket"))))
	return fmt.Sprint(err)
}

// visit connects to the rogue's socket before the hub can.
func visit(address string) (leave func()) {
	socket := must(net.Dial("unix", address))
	return func() { _ = socket.Close() }
}
