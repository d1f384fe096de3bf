package main

import (
	"fmt"
	"net"
	"os/exec"
	"syscall"
	"time"
)

func benchStart() {
	var hubs []*server
	for _, events := range []int{50_000, 500_000} {
		hub := startHub(keptTable)
		hub.keep(func(sent int) bool { return sent < events })
		hubs = append(hubs, hub)
	}
	row := func(after string, signal syscall.Signal) {
		times := interleave(hubs, func(hub *server) float64 { return hub.restart(signal) })
		fmt.Printf("| A start with kept events, after %s | ms | 50000: %.3g, 500000: %.3g | %.2f x |\n", after, times[0], times[1], times[1]/times[0])
	}
	row("a clean stop", syscall.SIGTERM)
	row("a kill", syscall.SIGKILL)
}

// restart returns the milliseconds from running the hub again until it has let a client in.
func (server *server) restart(signal syscall.Signal) float64 {
	check(server.command.Process.Signal(signal))
	_ = server.command.Wait()
	server.command = exec.Command(server.command.Path, server.command.Args[1:]...)
	started := time.Now()
	check(server.command.Start())
	for ; ; time.Sleep(time.Millisecond / 2) {
		socket, err := net.Dial("tcp", server.address)
		if err == nil {
			defer func() { _ = socket.Close() }()
			logIn(socket)
			return time.Since(started).Seconds() * 1e3
		}
		if time.Since(started) > patience {
			check(err)
		}
	}
}
