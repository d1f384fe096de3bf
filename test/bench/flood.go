package main

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"time"
)

// Messages are written a burst at a time, and at most window bursts are on their way to the slowest subscriber.
const (
	burst  = 256
	window = 8
)

// load is the connections of one round.
type load struct {
	mark        string
	perMark     int // how many deliveries a mark stands for
	subscribers []net.Conn
	publishers  []net.Conn
	bursts      [][][]byte // for each publisher, sent in turn
}

func (server *server) dial() net.Conn { return must(net.Dial("tcp", server.address)) }

func (server *server) connect(publishers, subscribers int) *load {
	return server.connectFrom(server, publishers, subscribers)
}

// connectFrom uses a fresh channel, so that no connection of an earlier round counts.
func (server *server) connectFrom(source *server, publishers, subscribers int) *load {
	load, channel := &load{mark: server.mark, perMark: 1}, fmt.Sprintf("b%04d", clients.Add(1)%10_000)
	for range subscribers {
		socket := server.dial()
		server.subscribe(socket, channel)
		load.subscribers = append(load.subscribers, socket)
	}
	for range publishers {
		socket := source.dial()
		load.add(socket, bytes.Repeat(source.publisher(socket)(channel), burst))
	}
	return load
}

func (load *load) add(publisher net.Conn, bursts ...[]byte) {
	load.publishers, load.bursts = append(load.publishers, publisher), append(load.bursts, bursts)
}

func (load *load) close() {
	for _, socket := range append(load.publishers, load.subscribers...) {
		_ = socket.Close()
	}
}

// counter finds marks, also one that two reads share.
type counter struct {
	mark []byte
	last byte
}

func (counter *counter) count(data []byte) int {
	count := bytes.Count(data, counter.mark)
	if len(counter.mark) == 2 && counter.last == counter.mark[0] && data[0] == counter.mark[1] {
		count++
	}
	counter.last = data[len(data)-1]
	return count
}

// flood sends for a round's time, waits for every delivery, and returns millions of them a second.
func (load *load) flood() float64 {
	var arrivals [window]atomic.Int64
	var sent, delivered atomic.Int64
	var readers, writers sync.WaitGroup
	credits := make(chan struct{}, window)
	for _, socket := range load.subscribers {
		readers.Go(func() {
			buffer, counter, total := make([]byte, min(256<<10, 64<<20/len(load.subscribers))), counter{mark: []byte(load.mark)}, 0
			for length, err := socket.Read(buffer); err == nil; length, err = socket.Read(buffer) {
				before := total / burst
				total += counter.count(buffer[:length]) * load.perMark
				for index := before; index < total/burst; index++ {
					if arrivals[index%window].Add(1)%int64(len(load.subscribers)) == 0 {
						<-credits
					}
				}
			}
			delivered.Add(int64(total))
		})
	}
	take := func() {
		select {
		case credits <- struct{}{}:
		case <-time.After(patience):
			check(fmt.Errorf("deliveries from %s are missing", load.publishers[0].RemoteAddr()))
		}
	}
	start := time.Now()
	for index, socket := range load.publishers {
		readers.Go(func() { _, _ = io.Copy(io.Discard, socket) })
		writers.Go(func() {
			for turn := 0; time.Since(start) < *duration; turn++ {
				take()
				must(socket.Write(load.bursts[index][turn%len(load.bursts[index])]))
				sent.Add(burst)
			}
		})
	}
	writers.Wait()
	for range window {
		take()
	}
	elapsed := time.Since(start)
	load.close()
	readers.Wait()
	if want := sent.Load() * int64(len(load.subscribers)); delivered.Load() != want {
		check(fmt.Errorf("%d deliveries were counted, and %d were due", delivered.Load(), want))
	}
	return float64(delivered.Load()) / elapsed.Seconds() / 1e6
}
