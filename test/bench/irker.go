package main

import (
	"fmt"
	"math/rand/v2"
	"net"
	"time"
)

const irkerTable = "[plugins.irker]\nuse = \"irker\"\naddress = %q\n"

// irkerd has its port written in.
const irkerdOnPort = `exec(open("/usr/bin/irkerd").read().replace("PORT = 6659", "PORT = {port}"))`

// irkerdPause outlasts the second for which irkerd sleeps after each line.
const irkerdPause = 1100 * time.Millisecond

func benchIrker() {
	ourServer, ourLines := serveIRC()
	ourPort := freeAddress()
	hub := startHub(fmt.Sprintf(ircTables+irkerTable, ourServer, ourPort))
	awaitLine(ourLines) // the join
	theirServer, theirLines := serveIRC()
	irkerd := start("irkerd", dialect{}, irkerdOnPort, "/usr/bin/python3", "{config}", "-H", "127.0.0.1", "-H6", "::1", "-n", "bot", "-l", "{folder}/log")
	timeIrkerLine(irkerd.address, theirServer, theirLines) // the join
	awaitLine(theirLines)

	timeSync := syncTimer(hub)
	var ours, theirs, syncs []float64
	for range 5 * *rounds {
		// irkerd polls its queue, so a fixed pause would meet it at one phase.
		time.Sleep(irkerdPause + rand.N(100*time.Millisecond))
		theirs = append(theirs, timeIrkerLine(irkerd.address, theirServer, theirLines))
		syncs = append(syncs, timeSync())
		ours = append(ours, timeIrkerLine(ourPort, ourServer, ourLines))
	}
	our, their, sync := quantile(ours, 0.5), quantile(theirs, 0.5), quantile(syncs, 0.5)
	fmt.Printf("| irker's port to the IRC socket, median | ms | fbihub %.2f, irkerd %.2f, one sync %.2f | %+.2f ms |\n", our, their, sync, our-their-sync)
}

// timeIrkerLine opens a connection for the line, as irk and irkerhook do, and returns milliseconds.
func timeIrkerLine(port, server string, heard <-chan time.Time) float64 {
	start, socket := time.Now(), must(net.Dial("tcp", port))
	must(fmt.Fprintf(socket, `{"to":"irc://%s/dev","privmsg":"widget: Ada main * 1234567: Oil it"}`+"\n", server))
	check(socket.Close())
	return awaitLine(heard).Sub(start).Seconds() * 1e3
}
