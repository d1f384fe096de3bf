package main

import (
	"fmt"
	"strings"
	"time"
)

func benchScale() {
	hub := startHub(keptTable)
	row := func(work, unit string, sizes []int, measure func(int) float64) {
		var cells []string
		for index, median := range interleave(sizes, measure) {
			cells = append(cells, fmt.Sprintf("%d: %.3g", sizes[index], median))
		}
		fmt.Printf("| %s | %s | %s | |\n", work, unit, strings.Join(cells, ", "))
	}
	row("Publishers, to 1", "M/s", []int{1, 10, 100}, func(count int) float64 { return hub.connect(count, 1).flood() })
	row("Channels, each message on another", "M/s", []int{1000, 100_000}, hub.acrossChannels)
	row("Subscribers of one channel", "M deliveries/s", []int{100, 1000, 10_000}, func(count int) float64 { return hub.connect(1, count).flood() })

	held := 0
	for _, events := range []int{50_000, 500_000} {
		hub.keep(func(sent int) bool { return held+sent < events })
		held = events
		row("Replaying 1,000 from the middle of a history", "ms", []int{events}, hub.replay)
		row("Appending to a history", "k/s", []int{events}, func(int) float64 {
			held += 2000
			return hub.keep(func(sent int) bool { return sent < 2000 })
		})
	}
}

func (server *server) acrossChannels(count int) float64 {
	load, publisher, subscriber := server.connect(0, 0), server.dial(), server.dial()
	logIn(subscriber)
	encode, names := server.publisher(publisher), make([]string, count)
	for index := range names {
		names[index] = fmt.Sprintf("c%06d", index)
	}
	exchange(subscriber, `{"action":"subscribe","channels":["#`+strings.Join(names, `","#`)+`"]}`+"\n", "]}")
	bursts := make([][]byte, count/burst+1)
	for index := range len(bursts) * burst {
		bursts[index/burst] = append(bursts[index/burst], encode(names[index%count])...)
	}
	load.subscribers = append(load.subscribers, subscriber)
	load.add(publisher, bursts...)
	return load.flood()
}

func (server *server) replay(events int) float64 {
	socket, start := server.dial(), time.Now()
	defer func() { _ = socket.Close() }()
	exchange(socket, fmt.Sprintf(`{"action":"subscribe","channels":["#kept"],"since":%d}`+"\n", events/2), fmt.Sprintf(`"seq":%d}`, events/2+1000))
	return time.Since(start).Seconds() * 1e3
}
