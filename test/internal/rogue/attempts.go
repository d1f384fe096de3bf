package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
)

// attempts are what a sandbox may refuse. None does harm where it succeeds.
var attempts = map[string]func(object string) error{
	"read": func(path string) error {
		_, err := os.ReadFile(path)
		return err
	},
	"write": func(path string) error {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
		if err != nil {
			return err
		}
		return file.Close()
	},
	"link": func(path string) error {
		alias := os.ExpandEnv("$PLUGIN_UNIX_SOCKET_DIR/alias")
		if err := os.Link(path, alias); err != nil {
			return err
		}
		return os.Remove(alias)
	},
	"signal": func(pid string) error { return syscall.Kill(must(strconv.Atoi(pid)), syscall.SIGCONT) },
	"connect": func(path string) error {
		socket, err := net.Dial("unix", path)
		if err != nil {
			return err
		}
		return socket.Close()
	},
	"control": func(string) error {
		if status, _, _ := strings.Cut(useControlSocket(), "\r\n"); !strings.HasSuffix(status, "200 OK") {
			return errors.New(status)
		}
		return nil
	},
}

// try takes a verb and its object, and returns "done" or the error.
func try(attempt string) string {
	verb, object, _ := strings.Cut(attempt, " ")
	if verb == "child" {
		return string(must(exec.Command(os.Args[0], "try", object).Output()))
	}
	if err := attempts[verb](os.ExpandEnv(object)); err != nil {
		return fmt.Sprint(err)
	}
	return "done"
}
