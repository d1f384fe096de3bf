package jstp_test

import (
	"fmt"
	"net"
	"slices"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestPatterns(t *testing.T) {
	t.Parallel()
	hub := start(t, open)
	resources := []string{`["a"]`, `["A"]`, `["a","b"]`, `["a","b","c"]`, `["a","...","c"]`, `["*"]`, `["..."]`, `["\\*"]`, `["\\..."]`}
	for pattern, matches := range map[string][]int{
		`["a"]`: {0}, `["a","*"]`: {2}, `["a","..."]`: {0, 2, 3, 4}, `["a","...","c"]`: {4},
		`["\\*"]`: {5}, `["\\..."]`: {6}, `["\\\\*"]`: {7}, `["\\\\..."]`: {8},
	} {
		peer := hub.dial().bind("PUT", pattern).bind("PUT", pattern)
		for index, resource := range resources {
			peer.send("POST", resource)
			peer.send("PUT", resource)
			if slices.Contains(matches, index) {
				peer.expect("PUT", resource)
			}
		}
		peer.endpoint("RELEASE", "PUT", pattern)
		peer.send("PUT", resources[matches[0]])
		peer.quiet()
	}
}

func TestSubscriptionsToSubscriptions(t *testing.T) {
	t.Parallel()
	hub := start(t, open)
	watcher := hub.dial().bind("*", `["foods","*"]`)
	other := hub.dial().bind("POST", `["foods","*"]`)
	const endpoint = `{"method":"POST","resource":["foods","*"]}`
	harness.SameJSON(t, watcher.expect("BIND", "").Endpoint, endpoint)
	other.send("POST", `["foods","pizza"]`, `"body":{"a": 1.0}`)
	other.expect("POST", `["foods","pizza"]`)
	watcher.expect("POST", `["foods","pizza"]`)
	watcher.send("POST", `["foods","pizza"]`, `"body":{"a":1}`)
	watcher.quiet()
	other.quiet()
	harness.Must(t, other.Close())
	harness.SameJSON(t, watcher.expect("RELEASE", "").Endpoint, endpoint)
}

func TestAReloadRevokesBindingsAndLogins(t *testing.T) {
	t.Parallel()
	hub := start(t, open+"[accounts.gone]\nsecret = \"gone-secret\"\n")
	guest, member := hub.dial().bind("POST", `["a"]`, `"token":["mine"]`), hub.dial()
	member.quiet(`"token":["auth:gone:gone-secret"]`)
	hub.Reconfigure(hub.tables(""))
	harness.SameJSON(t, guest.refused(403).Token, `["mine"]`)
	member.refused(401)
	guest.bind("POST", `["a"]`, `"token":[`+login+`]`)
	hub.Login().Publish("#a", "1")
	guest.expect("POST", `["a"]`)
}

func TestADispatchCrossesAGateway(t *testing.T) {
	t.Parallel()
	far, nobody := start(t, open), harness.FreeAddress(t)
	near := start(t, fmt.Sprintf("gateways = [%q, %q]\n", far.address, nobody)+open)
	_, port, _ := net.SplitHostPort(far.address)
	fbi, local := far.Login("#a"), near.Login("#a")
	var client *peer
	for _, next := range []string{`"` + far.address + `"`, `["127.0.0.1",` + port + `,"ws"]`} {
		route := `"host":["localhost","hub.test",` + next + `]`
		client = near.dial().bind("PUT", `["a"]`, route)
		client.send("PUT", `["a"]`, route, `"token":["t",`+login+`],"body":1`)
		if got := fbi.Await("publish"); got.Origin[0] != '~' {
			t.Fatalf("the login crossed: %s", got.Line)
		}
		harness.Contains(t, client.expect("PUT", `["a"]`).line, `"timestamp":5,"token":["t"]`)
		client.send("GET", `["a"]`, `"host":[`+next+`,"`+near.address+`"]`)
		client.refused(502)
	}
	client.send("GET", `["a"]`, `"host":["`+nobody+`"]`)
	client.refused(502)
	client.send("POST", `["a"]`, `"host":["127.0.0.1"],"body":2`)
	harness.SameJSON(t, local.Await("publish").Data, "2")
	far.Stop()
	client.refused(502)
	near.Stop()
}
