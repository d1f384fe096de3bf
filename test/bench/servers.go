package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

const (
	patience  = time.Minute
	relayName = "copy"
	hubBinary = "bin/fbihub"
)

type server struct {
	dialect
	name, address, directory string
	http                     string // the hub's
	command                  *exec.Cmd
}

var (
	runningMutex sync.Mutex
	running      []*server
)

func freeAddress() string {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { _ = listener.Close() }()
	return listener.Addr().String()
}

// start runs a server with a config file. {config}, {port} and {folder} are filled in.
func start(name string, dialect dialect, config string, arguments ...string) *server {
	server := &server{name: name, dialect: dialect, address: freeAddress(), directory: must(os.MkdirTemp("", "fbihub-bench"))}
	_, port, _ := strings.Cut(server.address, ":")
	path := filepath.Join(server.directory, "config")
	fill := strings.NewReplacer("{config}", path, "{port}", port, "{folder}", server.directory).Replace
	check(os.WriteFile(path, []byte(fill(config)), 0o600))
	for index := range arguments {
		arguments[index] = fill(arguments[index])
	}
	server.command = exec.Command(arguments[0], arguments[1:]...)
	check(server.command.Start())
	runningMutex.Lock()
	running = append(running, server)
	runningMutex.Unlock()
	await(name+" to listen", func() bool {
		socket, err := net.Dial("tcp", server.address)
		return err == nil && socket.Close() == nil
	})
	return server
}

func await(what string, condition func() bool) {
	for deadline := time.Now().Add(patience); !condition(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			check(fmt.Errorf("gave up waiting for %s", what))
		}
	}
}

func stopAll() {
	runningMutex.Lock()
	defer runningMutex.Unlock()
	for _, server := range running {
		_ = server.command.Process.Signal(syscall.SIGTERM)
		_ = server.command.Wait()
		_ = os.RemoveAll(server.directory)
	}
	running = nil
}

// startHub runs the hub with its defaults. Subscribers are guests, and publishers log in.
func startHub(tables string) *server { return startNamedHub("bench", tables) }

func startNamedHub(name, tables string) *server {
	http := freeAddress()
	hub := start("fbihub", fbi, fmt.Sprintf(`name = %q
[http]
address = %q
[listen.fbi]
address = "127.0.0.1:{port}"
[listen.bayeux]
[guests]
subscribe = ["#*"]
[accounts.bench]
secret = "bench"
subscribe = ["#*"]
publish = ["*"]
%s`, name, http, tables), hubBinary, "serve", "--config", "{config}")
	hub.http = http
	await("the hub to be ready", func() bool { return strings.Contains(hub.status(), `"ready":true`) })
	return hub
}

func (server *server) status() string {
	output, _ := exec.Command(hubBinary, "status", "--json", "--config", filepath.Join(server.directory, "config")).Output()
	return string(output)
}

func startNATS(config string) *server {
	return start("NATS", nats, "listen: 127.0.0.1:{port}\n"+config, "bin/tools/nats-server", "-c", "{config}")
}

// startBrokers runs the hub first, and then its peers and the relay.
func startBrokers() []*server {
	return slices.DeleteFunc([]*server{
		startHub(""),
		startNATS(""),
		start("Redis", redis, "bind 127.0.0.1\nport {port}\nsave \"\"\ndir {folder}\n", "redis-server", "{config}"),
		start("Mosquitto", mqtt, "listener {port} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\nset_tcp_nodelay true\n", "/usr/sbin/mosquitto", "-c", "{config}"),
		start(relayName, copying, "", must(os.Executable()), "relay", "127.0.0.1:{port}"),
	}, func(server *server) bool { return *only != "" && server.name != *only })
}

// kibibytes reads from Linux how much memory a process has that no file backs.
func kibibytes(pid int) float64 {
	text := must(os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", pid)))
	return must(strconv.ParseFloat(string(regexp.MustCompile(`(?m)^Anonymous: +(\d+)`).FindSubmatch(text)[1]), 64))
}
