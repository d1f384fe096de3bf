package harness

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
)

// The account that every hub of the harness has. It may do anything.
const (
	Account = "tester"
	Secret  = "tester-secret"
)

// Hub is a folder with a config, and the hub that runs in it.
type Hub struct {
	*Process
	t       testing.TB
	cluster string // a table

	Name        string
	Directory   string
	HTTPAddress string
	FBIAddress  string
	TLSAddress  string
	Environment []string // added to the test's own
}

// NewHub writes a config with the HTTP and FBI listeners, the account and the given tables.
func NewHub(t testing.TB, tables string) *Hub {
	t.Helper()
	// Unlike t.TempDir, this leaves room in a socket's path.
	directory, err := os.MkdirTemp("", "hub")
	Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(directory) })
	hub := &Hub{t: t, Name: "hub.test", Directory: directory, HTTPAddress: FreeAddress(t), FBIAddress: FreeAddress(t), TLSAddress: FreeAddress(t)}
	if Clustered {
		hub.cluster = ClusterTable(natstest.Start(t, "").Address)
	}
	hub.Configure(tables)
	return hub
}

// StartHub is NewHub and Start.
func StartHub(t testing.TB, tables string) *Hub {
	t.Helper()
	hub := NewHub(t, tables)
	hub.Start()
	return hub
}

// ConfigPath returns the path of the config.
func (hub *Hub) ConfigPath() string { return filepath.Join(hub.Directory, "config.toml") }

// Configure rewrites the config with other tables.
func (hub *Hub) Configure(tables string) {
	hub.t.Helper()
	WriteFile(hub.t, hub.ConfigPath(), fmt.Sprintf(`name = %q
[http]
address = %q
[listen.fbi]
address = %q
tls_address = %q
%s[accounts.%s]
secret = %q
subscribe = ["*"]
publish = ["*"]
%s
`, hub.Name, hub.HTTPAddress, hub.FBIAddress, hub.TLSAddress, hub.cluster, Account, Secret, tables))
}

// Reconfigure is Configure, and waits until the running hub has applied the file.
func (hub *Hub) Reconfigure(tables string) {
	hub.t.Helper()
	logged := len(hub.Log())
	hub.Configure(tables)
	Eventually(hub.t, "the config to be applied", func() bool { return strings.Contains(hub.Log()[logged:], "the config is applied") })
}

// Launch runs `fbihub serve` without waiting for it.
func (hub *Hub) Launch() {
	hub.t.Helper()
	hub.Process = Spawn(hub.t, hub.Command(context.Background(), "serve"))
}

// Start runs `fbihub serve` and waits until it is ready. It also restarts a hub that has ended.
func (hub *Hub) Start() {
	hub.t.Helper()
	hub.Launch()
	hub.WaitHTTP("/readyz")
}

// WaitHTTP waits until a path answers 200.
func (hub *Hub) WaitHTTP(path string) {
	hub.t.Helper()
	Eventually(hub.t, path, func() bool {
		if hub.Exited() {
			hub.t.Fatal("the hub exited")
		}
		response, err := hub.Try(http.MethodGet, path, nil, nil)
		return err == nil && response.Status == http.StatusOK
	})
}

// Stop sends SIGTERM and expects a clean exit.
func (hub *Hub) Stop() {
	hub.t.Helper()
	hub.Signal(syscall.SIGTERM)
	if code := hub.Wait(); code != 0 {
		hub.t.Fatalf("the hub exited with %d", code)
	}
}

// Command prepares an fbihub command in the hub's folder.
func (hub *Hub) Command(ctx context.Context, arguments ...string) *exec.Cmd {
	hub.t.Helper()
	command := exec.CommandContext(ctx, Binary(hub.t), arguments...)
	command.Dir = hub.Directory
	command.Env = append(append(os.Environ(), "GORACE=atexit_sleep_ms=0"), hub.Environment...)
	return command
}

// Run runs an fbihub command to its end, and returns all its output and its exit code.
func (hub *Hub) Run(arguments ...string) (string, int) {
	hub.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 2*Patience)
	defer cancel()
	command := hub.Command(ctx, arguments...)
	output, err := command.CombinedOutput()
	if command.ProcessState == nil {
		hub.t.Fatal(err)
	}
	return string(output), command.ProcessState.ExitCode()
}

// PluginStatus is what `fbihub status --json` says of one plugin.
type PluginStatus struct {
	Name      string
	State     string
	PID       int
	Restarts  int
	LastError string `json:"last_error"`
	Healthy   bool
	Detail    string
	Confined  bool
}

// Plugin returns a plugin's status, or the zero value if the hub has no such plugin.
func (hub *Hub) Plugin(name string) PluginStatus {
	hub.t.Helper()
	output := hub.status()
	var status struct{ Plugins []PluginStatus }
	if err := json.NewDecoder(strings.NewReader(output)).Decode(&status); err != nil {
		hub.t.Fatalf("status printed %q: %v", output, err)
	}
	for _, plugin := range status.Plugins {
		if plugin.Name == name {
			return plugin
		}
	}
	return PluginStatus{}
}

// status asks the control socket itself where it can: tests poll, and a process for each poll would starve them.
func (hub *Hub) status() string {
	if socket, err := net.Dial("unix", filepath.Join(hub.Directory, "data", "control.sock")); err == nil {
		defer func() { _ = socket.Close() }()
		_ = socket.SetDeadline(time.Now().Add(Patience))
		_, _ = io.WriteString(socket, "GET /control/status HTTP/1.0\r\n\r\n")
		answer, _ := io.ReadAll(socket)
		if _, body, found := strings.Cut(string(answer), "\r\n\r\n"); found {
			return body
		}
	}
	output, _ := hub.Run("status", "--json")
	return output
}

// Response is an HTTP response, read whole.
type Response struct {
	Status int
	Header http.Header
	Body   string
}

var httpClient = &http.Client{
	Timeout:       Patience,
	Transport:     &http.Transport{DisableKeepAlives: true},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// URL returns the address of a path on the hub's HTTP port.
func (hub *Hub) URL(path string) string { return "http://" + hub.HTTPAddress + path }

// Try makes an HTTP request to the hub, and follows no redirect.
func (hub *Hub) Try(method, path string, header map[string]string, body []byte) (Response, error) {
	request, err := http.NewRequest(method, hub.URL(path), bytes.NewReader(body))
	if err != nil {
		return Response{}, err
	}
	for name, value := range header {
		request.Header.Set(name, value)
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return Response{}, err
	}
	defer func() { _ = response.Body.Close() }()
	content, err := io.ReadAll(response.Body)
	return Response{Status: response.StatusCode, Header: response.Header, Body: string(content)}, err
}

// Request is Try, and fails the test if there is no response.
func (hub *Hub) Request(method, path string, header map[string]string, body []byte) Response {
	hub.t.Helper()
	response, err := hub.Try(method, path, header, body)
	Must(hub.t, err)
	return response
}

// WaitHealth waits until a plugin reports a state whose detail holds part.
func (hub *Hub) WaitHealth(plugin string, healthy bool, part string) {
	hub.t.Helper()
	Eventually(hub.t, fmt.Sprintf("the health %t with %q", healthy, part), func() bool {
		status := hub.Plugin(plugin)
		return status.Healthy == healthy && strings.Contains(status.Detail, part)
	})
}
