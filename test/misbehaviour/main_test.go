package misbehaviour_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func rogue(t *testing.T, faults ...string) []string {
	t.Helper()
	return append([]string{harness.Build(t, "test/internal/rogue")}, faults...)
}

func shell(script string) []string { return []string{"/bin/sh", "-c", script} }

// scene is a hub with a plugin named rogue, and a bystander that keeps the contract.
type scene struct {
	*harness.Hub
	t *testing.T
}

// prepare adds keys, which may end in more tables, to the rogue's table.
func prepare(t *testing.T, command []string, keys string) scene {
	t.Helper()
	table := func(name string, command []string) string {
		list, err := json.Marshal(command)
		harness.Must(t, err)
		return fmt.Sprintf("[plugins.%s]\ncommand = %s\nallow = { subscribe = [\"*\"], publish = [\"*\"] }\n", name, list)
	}
	return scene{harness.NewHub(t, table("bystander", rogue(t))+table("rogue", command)+keys), t}
}

func start(t *testing.T, command []string, keys string) scene {
	t.Helper()
	scene := prepare(t, command, keys)
	scene.Start()
	return scene
}

// ask has the rogue do a deed.
func (scene scene) ask(deed string) string {
	scene.t.Helper()
	response := scene.Request(http.MethodPost, "/hooks/rogue", nil, []byte(deed))
	if response.Status != http.StatusOK {
		scene.t.Fatalf("%s: the answer is %+v", deed, response)
	}
	return response.Body
}

// expectRestart waits until status shows one of the states, a restart and the cause.
func (scene scene) expectRestart(state, cause string) {
	scene.t.Helper()
	harness.Eventually(scene.t, "the rogue to be "+state+" after "+cause, func() bool {
		// Each look starts a process, which would starve the hubs.
		time.Sleep(200 * time.Millisecond)
		status := scene.Plugin("rogue")
		return status.State == state && status.Restarts > 0 && strings.Contains(status.LastError, cause)
	})
	output, _ := scene.Run("status")
	harness.Contains(scene.t, output, "rogue", "last error: ")
}

// expectNoHarm checks that the hub routes and stores, the bystander answers, and both stop cleanly.
func (scene scene) expectNoHarm() {
	scene.t.Helper()
	harness.Eventually(scene.t, "the bystander", func() bool { return scene.Plugin("bystander").State == "running" })
	client := scene.Login()
	if ack := client.Publish("#commits", "[]"); ack.Seq == 0 {
		scene.t.Errorf("the event was not stored: %s", ack.Line)
	}
	client.Send(`{"action":"publish","target":"bystander","data":{"command":"hello","channel":"#a"}}`)
	harness.SameJSON(scene.t, client.Await("publish").Data, `{"server":0,"channel":"#a","message":"hello"}`)
	if status := scene.Plugin("bystander"); status.Restarts > 0 {
		scene.t.Errorf("the bystander is %+v", status)
	}
	scene.Stop()
}

func (scene scene) signalRogue(signal syscall.Signal) int {
	scene.t.Helper()
	// A signal to 0 would go to the test's own process group.
	pid := scene.Plugin("rogue").PID
	if pid <= 0 {
		scene.t.Fatal("the rogue is not running")
	}
	harness.Must(scene.t, syscall.Kill(pid, signal))
	return pid
}

func number(t *testing.T, text string) int {
	t.Helper()
	value, err := strconv.Atoi(text)
	harness.Must(t, err)
	return value
}

// expectGone takes a zombie for gone, since a container's first process may reap none.
func expectGone(t *testing.T, pids ...int) {
	t.Helper()
	for _, pid := range pids {
		harness.Eventually(t, fmt.Sprintf("process %d to end", pid), func() bool {
			stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
			return syscall.Kill(pid, 0) != nil || strings.Contains(string(stat), ") Z ")
		})
	}
}
