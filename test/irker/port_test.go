package irker_test

import (
	"net"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestCheckWarnsOfAPublicAddress(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		keys, want string
		code       int
	}{
		{``, "", 0}, {`address = "[::1]:6659"`, "", 0},
		{`address = ":6659"`, "has no login", 0}, {`address = "0.0.0.0:6659"`, "has no login", 0},
		{`address = "localhost"`, "expected a host and a port", 1},
	} {
		output, code := harness.NewHub(t, "[plugins.irker]\nuse = \"irker\"\n"+test.keys).Run("check")
		if (code == 0) != (test.code == 0) || !strings.Contains(output, test.want) || strings.Contains(output, "plugins.irker.address") != (test.want != "") {
			t.Errorf("with %q, check ended with %d and said %s", test.keys, code, output)
		}
	}
}

func TestAReloadKeepsConnectionsAndBringsItsChannels(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	address, irker := irctest.NewIrker(t)
	hub := harness.StartHub(t, irker+irc+network(1, server, "#dev"))
	socket := dial(t, "tcp", address)
	hub.Reconfigure(irker + irc + network(1, server, "#dev", "#new"))
	write(t, socket, request("irc://irc.test/new", "at once"))
	expect(t, server, "#new", "at once")

	before := hub.Plugin("irker").PID
	hub.Reconfigure(irker + "process.start_timeout = \"1m\"\n" + irc + network(1, server, "#dev", "#new"))
	harness.Eventually(t, "a new process", func() bool { status := hub.Plugin("irker"); return status.PID != before && status.State == "running" })
	send(t, "tcp", address, request(dev, "same port"))
	expect(t, server, "#dev", "same port")
}

func TestAStopLosesNoLineThatWasSent(t *testing.T) {
	t.Parallel()
	server := irctest.NewServer(t)
	address, irker := irctest.NewIrker(t)
	hub := harness.StartHub(t, irker+irc+network(1, server, "#dev"))
	write(t, dial(t, "tcp", address), request(dev, "one"), request(dev, "two"), request(dev, "three"))
	hub.Stop()
	server.Start()
	hub.Start()
	expect(t, server, "#dev", "one", "two", "three")
}

func TestItTakesThePortOnceItIsFree(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	address, irker := irctest.NewIrker(t)
	old, err := net.Listen("tcp", address)
	harness.Must(t, err)
	hub := harness.StartHub(t, irker+irc+network(1, server, "#dev"))
	hub.WaitHealth("irker", false, "is irkerd still running?")
	harness.Must(t, old.Close())
	hub.WaitHealth("irker", true, "listening on "+address)
	send(t, "udp", address, request(dev, "taken over"))
	expect(t, server, "#dev", "taken over")
}

func TestEveryHubOfAClusterListens(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	tables := harness.ClusterTable(natstest.Start(t, "").Address) + irc + network(1, server, "#dev")
	var heard []string
	for _, name := range []string{"one.test", "two.test"} {
		address, irker := irctest.NewIrker(t)
		harness.StartHubs(t, tables+irker, name)
		send(t, "tcp", address, request("irc://"+server.Address+"/dev", name))
		heard = append(heard, name)
		expect(t, server, "#dev", heard...)
	}
}
