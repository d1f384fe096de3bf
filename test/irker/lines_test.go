package irker_test

import (
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const dev = "irc://irc.test/#dev"

func TestLinesReachOnlyWhatTheyName(t *testing.T) {
	t.Parallel()
	first, second := irctest.StartServer(t), irctest.StartServer(t)
	address, irker := irctest.NewIrker(t)
	hub := harness.StartHub(t, irker+irc+network(1, first, "#dev", "#ops")+network(2, second, "#dev"))
	send(t, "tcp", address,
		request("irc://"+first.Address+"/dev", "first"),
		request("irc://"+second.Address+"/%23DEV?key=hunter2", "second"),
		request("irc://"+second.Address+"/#ops", "not on that network"),
		request("irc://ada:hunter2@irc.test/#secret?hunter2", "not in the config"),
		request("irc://irc.test/dev,isnick", "a person"),
		request(dev, ""),
		request([]string{dev, "ircs://other.test/dev", "irc://irc.test/nowhere", "irc://irc.test/ops"}, "all"))
	expect(t, first, "#dev", "first", "all")
	expect(t, second, "#dev", "second", "all")
	expect(t, first, "#ops", "all")
	awaitLog(t, hub, "dropped a line for a destination that the config does not name", "#ops", "#secret", "#nowhere")
	if strings.Contains(hub.Log(), "hunter2") || len(hub.History("#notices")) != 3 {
		t.Errorf("#notices holds %v, and the log:\n%s", hub.History("#notices"), hub.Log())
	}
}

func TestColoursSurviveAndBadRequestsHoldUpNoOther(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	address, irker := irctest.NewIrker(t)
	hub := harness.StartHub(t, irker+irc+network(1, server, "#dev"))
	send(t, "tcp", address, "POST / HTTP/1.1\r\n\r\n", request(dev, "from a web page"))
	send(t, "tcp", address, "nonsense\n", `{"to":`+"\n", request(7, "a number"), request(dev, strings.Repeat("long", 20000)),
		strings.TrimSpace(request(dev, "\x01\x02app:\x0f \x0304red\x03\a\x00\rQUIT\x01\nnext")))
	expect(t, server, "#dev", "app: red QUIT", "next")
	send(t, "udp", address, "{\n \"to\": \""+dev+"\",\n \"privmsg\": \"by UDP\"\n}")
	expect(t, server, "#dev", "app: red QUIT", "next", "by UDP")
	harness.Contains(t, strings.Join(server.Received(), "\n"), "PRIVMSG #dev :\x02app:\x0f \x0304red\x03 QUIT\n")
	awaitLog(t, hub, "not HTTP", "not a JSON object", "neither a URL nor a list", "longer than 65536 bytes")
}

func TestDestinationsAreListedOnlyForThoseWhoMayAddressThem(t *testing.T) {
	t.Parallel()
	address, irker := irctest.NewIrker(t)
	hub := harness.StartHub(t, irker+"allow = { publish = [\"#other\"] }\n"+irc+network(1, irctest.StartServer(t), "#dev"))
	send(t, "tcp", address, request(dev, "unheard"))
	awaitLog(t, hub, "only a plugin that may publish on #notices may list destinations")
}
