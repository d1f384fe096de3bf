// Command bench measures the built hub beside other brokers, on loopback, and
// prints Markdown tables. Arguments choose parts by name; none means all.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

var (
	rounds   = flag.Int("rounds", 5, "how many interleaved rounds each median is of")
	duration = flag.Duration("duration", time.Second, "how long one round sends")
	only     = flag.String("only", "", "measure only the server of this name")
)

var parts = []struct {
	name string
	run  func()
}{
	{"routing", benchRouting}, {"latency", benchLatency}, {"memory", benchMemory}, {"bayeux", benchBayeux},
	{"kept", benchKept}, {"plugin", benchPlugin}, {"webhook", benchWebhook}, {"scale", benchScale}, {"idle", benchIdle},
	{"start", benchStart}, {"destinations", benchDestinations}, {"irker", benchIrker}, {"cluster", benchCluster},
}

func main() {
	if os.Getenv("FBIHUB_PLUGIN") != "" {
		plugins.Serve(&benchedPlugin{})
	}
	if flag.Parse(); flag.Arg(0) == "relay" {
		relay(flag.Arg(1))
	}
	for _, part := range parts {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), part.name) {
			part.run()
			stopAll()
		}
	}
}

// check ends the run: a figure from a round that lost a message would mean nothing.
func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		stopAll()
		os.Exit(1)
	}
}

func must[Value any](value Value, err error) Value {
	check(err)
	return value
}

func quantile[Value cmp.Ordered](values []Value, fraction float64) Value {
	return slices.Sorted(slices.Values(values))[int(fraction*float64(len(values)))]
}

// interleave measures each subject once a round, and returns the medians.
func interleave[Subject any](subjects []Subject, measure func(Subject) float64) []float64 {
	samples := make([][]float64, len(subjects))
	for range *rounds {
		for index, subject := range subjects {
			samples[index] = append(samples[index], measure(subject))
		}
	}
	medians := make([]float64, len(subjects))
	for index := range medians {
		medians[index] = quantile(samples[index], 0.5)
	}
	return medians
}

// report prints a row. The hub comes first, and its ratio is to the best of the others but the relay.
func report(work string, servers []*server, values []float64, unit string, best func([]float64) float64) {
	var peers []float64
	row := ""
	for index, server := range servers {
		row += fmt.Sprintf(", %s %.3g", server.name, values[index])
		if index > 0 && server.name != relayName {
			peers = append(peers, values[index])
		}
	}
	ratio := ""
	if len(peers) > 0 {
		ratio = fmt.Sprintf("%.2f x", values[0]/best(peers))
	}
	fmt.Printf("| %s | %s | %s | %s |\n", work, unit, row[2:], ratio)
}

var highest, lowest = slices.Max[[]float64], slices.Min[[]float64]
