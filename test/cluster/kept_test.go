package cluster_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestKeptChannelsHaveOneOrder(t *testing.T) {
	const each = 200
	a, b, _ := pair(t, "", "")
	hubs := []*harness.Hub{a, b}
	subscribers, publishers := []*harness.FBI{a.Login("#kept"), b.Login("#kept")}, []*harness.FBI{a.Login(), b.Login()}
	acknowledged := map[uint64]string{}
	for number := range each {
		for index, publisher := range publishers {
			publisher.Send(`{"action":"publish","target":"#kept","data":"%d from %d","ack":true}`, number, index)
		}
		for index, publisher := range publishers {
			acknowledged[publisher.Expect("ack").Seq] = fmt.Sprintf(`"%d from %d"`, number, index)
		}
	}
	for index, subscriber := range subscribers {
		history := hubs[index].History("#kept")
		same(t, len(history), 2*each)
		for position, stored := range history {
			same(t, stored.Seq, uint64(position+1))
			same(t, string(stored.Data), acknowledged[stored.Seq])
			same(t, subscriber.Await("publish").Line, stored.Line)
			same(t, strings.Contains(stored.Origin, "@"), !strings.HasSuffix(string(stored.Data), fmt.Sprint(index, `"`)))
		}
	}

	first := a.Login()
	first.Send(`{"action":"subscribe","channels":["#kept"],"last":1}`)
	epoch := first.Expect("subscribe").Epoch
	seen := first.Await("publish").Seq
	publishers[0].Publish("#kept", `"missed"`)
	a.Kill()
	resumed := b.Login()
	resumed.Send(`{"action":"subscribe","channels":["#kept"],"since":%d,"epoch":%q}`, seen, epoch)
	resumed.Expect("subscribe")
	same(t, string(resumed.Await("publish").Data), `"missed"`)
}

func TestKeysCursorsStateAndLinksAreShared(t *testing.T) {
	a, b, _ := pair(t, "", "[limits]\nenrich_timeout = '30s'\n[plugins.github]\nuse = 'webhook'\n[plugins.short]\nuse = 'shortener'\n"+probeTable(t, ""))
	same(t, callProbe(a, "position", `{"Channel":"#kept","Name":"mine"}`), "0")
	const publish = `{"Target":"#kept","Data":1,"DedupeKey":"once","State":[{"Key":"k","Value":"QUJD"}]}`
	harness.SameJSON(t, callProbe(a, "publish", publish), `{"Seq":1,"Duplicate":false}`)
	harness.SameJSON(t, callProbe(b, "publish", publish), `{"Seq":0,"Duplicate":true}`)
	harness.Contains(t, callProbe(b, "get", `{"Name":"k"}`), `"ABC"`)
	harness.Contains(t, callProbe(b, "set", `{"State":[{"Key":"k","IfVersion":0}]}`), "conflict")
	same(t, callProbe(b, "acknowledge", `{"Channel":"#kept","Name":"mine","Seq":1}`), "1")
	same(t, callProbe(a, "position", `{"Channel":"#kept","Name":"mine"}`), "1")

	secret := func(hub *harness.Hub) string {
		shown, _ := hub.Run("hook", "show")
		return strings.ReplaceAll(shown, hub.HTTPAddress, "")
	}
	same(t, secret(a), secret(b))

	const long = "https://git.example.org/acme/widget/commit/786266a76e09f8c5dad4637534db81e40249c7b7"
	a.Login().Publish("#forge", `{"url":"`+long+`"}`)
	_, code, _ := strings.Cut(string(b.History("#forge")[0].Data), a.URL("/s/"))
	code, _, _ = strings.Cut(code, `"`)
	same(t, b.Request(http.MethodGet, "/s/"+code, nil, nil).Header.Get("Location"), long)
}

func TestAReloadKeepsAChannelOnBothHubs(t *testing.T) {
	a, b, server := pair(t, "", "")
	subscriber := b.Login("#later")
	for _, hub := range []*harness.Hub{a, b} {
		hub.Reconfigure(harness.ClusterTable(server.Address) + "prefix = 'other'\n[channels.\"#later\"]\nkeep = \"1h\"\n")
		hub.WaitLog("cluster: this change needs a restart")
	}
	same(t, a.Login().Publish("#later", "1").Seq, 1)
	same(t, subscriber.Await("publish").Seq, 1)
}
