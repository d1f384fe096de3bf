package main

import (
	"fmt"
	"strings"
	"time"
)

// across is a way from the publishers of one server to the subscribers of another, or of the same.
type across struct{ from, to *server }

func (way across) connect(publishers, subscribers int) *load {
	load := way.to.connectFrom(way.from, publishers, subscribers)
	// A NATS server confirms a subscription before its neighbour knows of it.
	time.Sleep(50 * time.Millisecond)
	return load
}

func startClusterHub(name string, replicas int, servers ...*server) *server {
	var addresses []string
	for _, server := range servers {
		addresses = append(addresses, server.address)
	}
	return startNamedHub(name, fmt.Sprintf("%s[cluster]\nnats = %q\nreplicas = %d\n", keptTable, strings.Join(addresses, ","), replicas))
}

// startNATSCluster runs servers that have routes to each other.
func startNATSCluster(size int, lines string) (servers []*server) {
	var routes []string
	for range size {
		routes = append(routes, freeAddress())
	}
	for index, route := range routes {
		servers = append(servers, startNATS(fmt.Sprintf("server_name: n%d\ncluster { name: bench, listen: %q, routes: [nats://%s] }\n%s",
			index, route, strings.Join(routes, ", nats://"), lines)))
	}
	time.Sleep(2 * time.Second) // for the routes
	return servers
}

const jetStreamLine = `jetstream { store_dir: "{folder}" }`

func benchCluster() {
	broker, routed := startNATS(jetStreamLine), startNATSCluster(2, "")
	first, second := startClusterHub("a", 1, broker), startClusterHub("b", 1, broker)
	ways := []across{{first, second}, {broker, broker}, {routed[0], routed[1]}}
	labels := []*server{{name: "two hubs on one NATS"}, {name: "one NATS"}, {name: "two NATS"}}
	for _, subscribers := range []int{1, 100} {
		rates := interleave(ways, func(way across) float64 { return way.connect(1, subscribers).flood() })
		report(fmt.Sprintf("Across hubs, 1 to %d", subscribers), labels, rates, "M deliveries/s", highest)
	}
	medians := interleave(ways, func(way across) float64 { return quantile(way.connect(1, 1).oneAtATime(), 0.5) })
	report("Across hubs, one at a time, median", labels, medians, "µs", lowest)
	fmt.Printf("| Across hubs, a lone event to the last of 10,000 | ms | %.3g | |\n", quantile(ways[0].connect(1, 10_000).loneEvents(), 0.5))
	benchClusterKept("one NATS server", first, second)
	benchClusterMemory()
	stopAll()

	servers := startNATSCluster(3, jetStreamLine)
	benchClusterKept("three NATS servers", startClusterHub("a", 3, servers...), startClusterHub("b", 3, servers...))
}

// loneEvents returns the milliseconds that each of a few events takes to reach all. Each costs a write for every subscriber.
func (load *load) loneEvents() (samples []float64) {
	defer load.close()
	bursts, buffer := load.bursts[0][0], make([]byte, 4096)
	for range *rounds {
		sent := time.Now()
		must(load.publishers[0].Write(bursts[:len(bursts)/burst]))
		for _, subscriber := range load.subscribers {
			check(subscriber.SetDeadline(sent.Add(patience)))
			for counter := (counter{mark: []byte(load.mark)}); counter.count(buffer[:must(subscriber.Read(buffer))]) == 0; {
				continue
			}
		}
		samples = append(samples, time.Since(sent).Seconds()*1e3)
	}
	return samples
}

func benchClusterKept(on string, first, second *server) {
	rates := interleave([][]*server{{first}, {first, second}}, func(hubs []*server) (sum float64) {
		rates := make(chan float64)
		for _, hub := range hubs {
			go func() { rates <- hub.keep(forARound()) }()
		}
		for range hubs {
			sum += <-rates
		}
		return sum
	})
	fmt.Printf("| Kept, with `ack`, 64 in flight, on %s | k/s | one hub %.3g, two hubs together %.3g | |\n", on, rates[0], rates[1])

	socket, message := first.dial(), fmt.Sprintf(keptMessage, payload)
	defer func() { _ = socket.Close() }()
	logIn(socket)
	var samples []float64
	for more := forARound(); more(0); {
		start := time.Now()
		exchange(socket, message, `"seq"`)
		samples = append(samples, time.Since(start).Seconds()*1e3)
	}
	fmt.Printf("| Kept, one at a time, median, on %s | ms | %.3g | |\n", on, quantile(samples, 0.5))
}

// benchClusterMemory uses a fresh hub, and a channel for each subscriber, which is the worst for NATS.
func benchClusterMemory() {
	const subscribers = 5000
	fresh := startNATS(jetStreamLine)
	hub := startClusterHub("a", 1, fresh)
	hubBefore, brokerBefore := kibibytes(hub.command.Process.Pid), kibibytes(fresh.command.Process.Pid)
	for range subscribers {
		defer hub.connect(0, 1).close()
	}
	time.Sleep(500 * time.Millisecond)
	fmt.Printf("| Memory for each of 5,000 idle subscribers, each on its own channel | KiB | hub %.3g, NATS %.3g | |\n",
		(kibibytes(hub.command.Process.Pid)-hubBefore)/subscribers, (kibibytes(fresh.command.Process.Pid)-brokerBefore)/subscribers)
}
