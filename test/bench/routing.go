package main

import (
	"fmt"
	"io"
	"time"
)

func benchRouting() {
	servers := startBrokers()
	for _, subscribers := range []int{1, 100} {
		rates := interleave(servers, func(server *server) float64 { return server.connect(1, subscribers).flood() })
		report(fmt.Sprintf("1 to %d", subscribers), servers, rates, "M deliveries/s", highest)
	}
}

func benchLatency() {
	servers, tails := startBrokers(), map[*server][]float64{}
	medians := interleave(servers, func(server *server) float64 {
		samples := server.connect(1, 1).oneAtATime()
		tails[server] = append(tails[server], quantile(samples, 0.99))
		return quantile(samples, 0.5)
	})
	report("One at a time, median", servers, medians, "µs", lowest)
	for index, server := range servers {
		medians[index] = quantile(tails[server], 0.5)
	}
	report("One at a time, p99", servers, medians, "µs", lowest)
}

// oneAtATime returns the microseconds from each write to its delivery.
func (load *load) oneAtATime() (samples []float64) {
	defer load.close()
	publisher, subscriber, bursts := load.publishers[0], load.subscribers[0], load.bursts[0][0]
	go func() { _, _ = io.Copy(io.Discard, publisher) }()
	message, buffer, counter := bursts[:len(bursts)/burst], make([]byte, 4096), counter{mark: []byte(load.mark)}
	check(subscriber.SetDeadline(time.Now().Add(patience)))
	for start := time.Now(); time.Since(start) < *duration; {
		sent := time.Now()
		must(publisher.Write(message))
		for arrived := 0; arrived == 0; {
			arrived = counter.count(buffer[:must(subscriber.Read(buffer))])
		}
		samples = append(samples, float64(time.Since(sent))/1e3)
	}
	return samples
}

// benchMemory starts the servers afresh for each round, since a heap that has grown hides what comes later.
func benchMemory() {
	const subscribers = 5000
	var servers []*server
	samples := map[string][]float64{}
	for range min(*rounds, 3) {
		servers = startBrokers()
		for _, server := range servers {
			before, load := kibibytes(server.command.Process.Pid), server.connect(0, subscribers)
			time.Sleep(500 * time.Millisecond)
			samples[server.name] = append(samples[server.name], (kibibytes(server.command.Process.Pid)-before)/subscribers)
			load.close()
		}
		stopAll()
	}
	var medians []float64
	for _, server := range servers {
		medians = append(medians, quantile(samples[server.name], 0.5))
	}
	report("Memory for each of 5,000 idle subscribers", servers, medians, "KiB", lowest)
}
