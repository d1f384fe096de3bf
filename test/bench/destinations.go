package main

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"
)

type pluginStatus struct {
	Use     string
	PID     int
	Healthy bool
}

func (hub *server) plugins() []pluginStatus {
	var status struct{ Plugins []pluginStatus }
	check(json.Unmarshal([]byte(hub.status()), &status))
	return status.Plugins
}

// processorTime sums up a process's threads, to the nanosecond.
func processorTime(pid int) (total time.Duration) {
	for _, path := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))) {
		var thread time.Duration
		content, _ := os.ReadFile(path) // a thread may have ended
		_, _ = fmt.Sscan(string(content), &thread)
		total += thread
	}
	return total
}

// benchDestinations measures what a push costs the hub and all its plugins, where one channel hears it and the others do not.
func benchDestinations() {
	for _, count := range []int{1, 1000, 4999} {
		var channels strings.Builder
		for number := range count {
			fmt.Fprintf(&channels, `{ name = "#%d", projects = ["acme/other%[1]d"], branches = ["main"] }, `, number)
		}
		address, heard := serveIRC()
		started := time.Now()
		hub := startHub(strings.Replace(fmt.Sprintf(ircTables, address), `{ name = "#dev" }`, channels.String()+`{ name = "#dev" }`, 1))
		awaitLine(heard)
		pids := []int{hub.command.Process.Pid}
		for ; len(pids) < 4; time.Sleep(100 * time.Millisecond) {
			pids = pids[:1]
			for _, plugin := range hub.plugins() {
				if plugin.Healthy {
					pids = append(pids, plugin.PID)
				}
			}
			if time.Since(started) > 3*patience {
				check(fmt.Errorf("the bot did not join %d channels", count))
			}
		}
		joined := time.Since(started)
		spent := func() (total time.Duration) {
			for _, pid := range pids {
				total += processorTime(pid)
			}
			return total
		}
		socket, pushes, before := must(net.Dial("tcp", hub.http)), 40**rounds, spent()
		for number := range pushes {
			exchange(socket, pushRequest(number), "published")
			awaitLine(heard)
			time.Sleep(20 * time.Millisecond)
		}
		each := (spent() - before).Seconds() * 1e3 / float64(pushes)
		fmt.Printf("| Processor time for a push that %d channels filter out | ms | %.1f | all joined after %.1f s |\n", count, each, joined.Seconds())
		stopAll()
	}
}
