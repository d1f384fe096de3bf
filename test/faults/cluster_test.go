package faults_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

const clusterSize = 3

func TestCluster(t *testing.T) {
	t.Parallel()
	surviveAsCluster(t, gather(t, false), 1, briskPause)
}

func TestSoakCluster(t *testing.T) {
	skipUnlessSoaking(t)
	t.Parallel()
	surviveAsCluster(t, gather(t, true), 100, soakPause)
}

// cluster is three hubs on three NATS servers. Every connection among them goes through a link.
type cluster struct {
	t       *testing.T
	random  *rand.Rand
	forge   *forge
	plugins []string
	hubs    []*harness.Hub
	servers []*natstest.Server
	uplinks [clusterSize][]*link // of each hub
	routes  [clusterSize][]*link // of each server, both ways

	kills     int // of hubs and plugins
	takeovers []time.Duration
}

func startCluster(t *testing.T, audience *audience) *cluster {
	cluster := &cluster{t: t, plugins: audience.plugins, random: rand.New(rand.NewPCG(seed(t), 0))}
	cluster.servers = natstest.StartCluster(t, clusterSize, func(from, to int, address string) string {
		route := newLink(t, address)
		cluster.routes[from], cluster.routes[to] = append(cluster.routes[from], route), append(cluster.routes[to], route)
		return route.address
	})
	for index := range clusterSize {
		var addresses []string
		for _, server := range cluster.servers {
			uplink := newLink(t, server.Address)
			cluster.uplinks[index], addresses = append(cluster.uplinks[index], uplink), append(addresses, uplink.address)
		}
		hub := harness.NewNamedHub(t, fmt.Sprint("hub", index), harness.ClusterTable(addresses...)+audience.tables)
		hub.Launch()
		cluster.hubs = append(cluster.hubs, hub)
	}
	cluster.awaitOrder()
	return cluster
}

// surviveAsCluster goes through whole rounds of faults, until it has made at least so many kills.
func surviveAsCluster(t *testing.T, audience *audience, kills int, pause time.Duration) {
	cluster := startCluster(t, audience)
	cluster.awaitOutputs()
	cluster.forge = startForge(t, seed(t), pause, cluster.hubs...)
	faults := []func(){cluster.killSpeaker, cluster.killHubs, cluster.killPlugins, cluster.killServer, cluster.cutOffSpeaker, cluster.cutOffServer}
	for cluster.kills < kills {
		for _, index := range cluster.random.Perm(len(faults)) {
			cluster.awaitDeliveries()
			faults[index]()
			cluster.awaitOrder()
		}
	}
	cluster.forge.finish()

	history := expectEachOnce(t, cluster.hubs[0], cluster.forge.deliveries.Load())
	for _, hub := range cluster.hubs[1:] {
		if other := expectEachOnce(t, hub, cluster.forge.deliveries.Load()); !slices.Equal(other.commits, history.commits) || !slices.Equal(other.notices, history.notices) {
			t.Errorf("%s has the history in another order", hub.Name)
		}
	}
	repeats := 0
	history.expectIn(t, "IRC", func() (subjects []string) {
		subjects, repeats = audience.transcript.heardFirst()
		return subjects
	})
	audience.expect(t, history)
	t.Logf("seed %d, %d kills: %d deliveries, %d retries, %d short links, %d lines repeated on IRC; takeovers took %v",
		seed(t), cluster.kills, history.length(), cluster.forge.retries.Load(), history.links, repeats, cluster.takeovers)
}

// awaitOutputs keeps the first delivery from coming before an output's first start, and so not being its business.
func (cluster *cluster) awaitOutputs() {
	for _, name := range cluster.plugins {
		harness.Eventually(cluster.t, name+" to run", func() bool {
			return slices.ContainsFunc(cluster.hubs, func(hub *harness.Hub) bool { return hub.Plugin(name).State == "running" })
		})
	}
}

// awaitDeliveries returns when webhooks have been accepted for a while.
func (cluster *cluster) awaitDeliveries() {
	goal := cluster.forge.deliveries.Load() + 2*senders + cluster.random.Int64N(20)
	harness.Eventually(cluster.t, "deliveries to be accepted", func() bool { return cluster.forge.deliveries.Load() >= goal })
}

func (cluster *cluster) awaitOrder() {
	for _, server := range cluster.servers {
		server.Await()
	}
	for _, hub := range cluster.hubs {
		hub.WaitHTTP("/readyz")
	}
	cluster.speaker(nil)
}

// speaker waits until a hub other than one runs the IRC bot, and returns it. No two may run it at once.
func (cluster *cluster) speaker(other *harness.Hub) (found int) {
	harness.Eventually(cluster.t, "a hub to run the IRC bot", func() bool {
		runs := func(hub *harness.Hub) bool { return !hub.Exited() && hub.Plugin("irc").State == "running" }
		if found = slices.IndexFunc(cluster.hubs, func(hub *harness.Hub) bool { return hub != other && runs(hub) }); found < 0 {
			return false
		}
		for _, hub := range cluster.hubs {
			if hub != cluster.hubs[found] && runs(hub) && runs(cluster.hubs[found]) {
				cluster.t.Fatalf("%s and %s both run the IRC bot", hub.Name, cluster.hubs[found].Name)
			}
		}
		return true
	})
	return found
}

func (cluster *cluster) awaitTakeover(from *harness.Hub) {
	start := time.Now()
	cluster.speaker(from)
	cluster.takeovers = append(cluster.takeovers, time.Since(start).Round(100*time.Millisecond))
}

func (cluster *cluster) killSpeaker() {
	hub := cluster.hubs[cluster.speaker(nil)]
	hub.Kill()
	cluster.kills++
	cluster.awaitTakeover(hub)
	hub.Launch()
}

// killHubs spares the IRC bot's, and so has time for several kills, each a chance to catch a commit half-way.
func (cluster *cluster) killHubs() {
	for range 4 {
		hub := cluster.hubs[(cluster.speaker(nil)+1+cluster.random.IntN(clusterSize-1))%clusterSize]
		hub.Kill()
		cluster.kills++
		cluster.awaitDeliveries()
		hub.Start()
	}
}

// killPlugins kills each on one of the hubs that run it.
func (cluster *cluster) killPlugins() {
	for _, name := range cluster.plugins {
		var pid int
		harness.Eventually(cluster.t, "a hub to run "+name, func() bool {
			pid = cluster.hubs[cluster.random.IntN(clusterSize)].Plugin(name).PID
			return pid > 0
		})
		kill(cluster.t, pid)
		cluster.kills++
	}
}

// killServer takes the one that leads the history, so that there is always an election.
func (cluster *cluster) killServer() {
	server := cluster.servers[natstest.Leader(cluster.t, cluster.servers, "history_commits")]
	server.Kill()
	cluster.awaitDeliveries()
	server.Launch()
}

func (cluster *cluster) cutOffSpeaker() {
	index := cluster.speaker(nil)
	defer cut(cluster.uplinks[index])()
	cluster.awaitTakeover(cluster.hubs[index])
}

// cutOffServer leaves the leader of the commits running, with its hubs, as a minority.
func (cluster *cluster) cutOffServer() {
	index := natstest.Leader(cluster.t, cluster.servers, "lane")
	defer cut(cluster.routes[index])()
	others := slices.Delete(slices.Clone(cluster.servers), index, index+1)
	natstest.Leader(cluster.t, others, "lane")
}

// cut makes links silent. Mending ends their connections, as the network's own timeouts would in the end.
func cut(links []*link) (mend func()) {
	var mends []func()
	for _, link := range links {
		mends = append(mends, link.goHalfOpen())
	}
	return func() {
		for index, link := range links {
			mends[index]()
			link.vanish()()
		}
	}
}
