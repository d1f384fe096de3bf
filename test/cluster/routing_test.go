package cluster_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/speaker"
)

func TestEachProtocolIsHeardOnAllFiveOfBothHubs(t *testing.T) {
	t.Parallel()
	tables := harness.ClusterTable(natstest.Start(t, "").Address) + "[channels.\"#ci/kept\"]\nkeep = \"1d\""
	hubs := []*speaker.Hub{speaker.StartNamedHub(t, "a", tables), speaker.StartNamedHub(t, "b", tables)}
	for _, channel := range []string{"ci/live", "ci/kept"} {
		var listeners []speaker.Speaker
		for _, hub := range hubs {
			for _, protocol := range speaker.Protocols {
				listener := hub.Dial(t, protocol, harness.Account, harness.Secret)
				same(t, listener.Subscribe(channel), true)
				listeners = append(listeners, listener)
			}
		}
		last := "nothing yet"
		for _, protocol := range speaker.Protocols {
			text := `"hello from ` + protocol + `"`
			same(t, hubs[0].Dial(t, protocol, harness.Account, harness.Secret).Publish(channel, strings.Trim(text, `"`)), true)
			for index, listener := range listeners {
				if heard := listener.Await(text); strings.Contains(heard, last) {
					t.Errorf("listener %d heard %s twice on %s: %s", index, last, channel, heard)
				}
			}
			last = text
		}
	}
	same(t, len(hubs[1].History("#ci/kept")), len(speaker.Protocols))

	wide := hubs[1].Dial(t, "bayeux", harness.Account, harness.Secret)
	same(t, wide.Subscribe("Odd/**") && wide.Subscribe("odd/a/*"), true)
	publisher := hubs[0].Login()
	for _, channel := range []string{"#odd/a/b", "#ODD/a b.>/*", "#odd/end"} {
		publisher.Publish(channel, strconv.Quote(channel))
	}
	heard := wide.Await(`"#odd/end"`)
	harness.Contains(t, heard, `"#ODD/a b.>/*"`, publisher.Name+"@a")
	same(t, strings.Count(heard, `"#odd/end"`), 1)
}

func TestComponentsOfOtherHubs(t *testing.T) {
	a, b, _ := pair(t, "", "[accounts.bot]\nsecret = 's'\n[accounts.ada]\nsecret = 's'\npublish = ['bot']\nsubscribe = ['#dev']\n")
	ada, bot, namesake := a.LoginAs("ada", "s"), b.LoginAs("bot", "s"), b.LoginAs("ada", "s")

	ada.Publish("Bot@B", `"hello"`)
	got := bot.Expect("publish")
	same(t, []string{got.Origin, got.Target, string(got.Data)}, []string{"ada@a", "Bot", `"hello"`})
	namesake.Publish("bot@b", `"next door"`)
	same(t, bot.Expect("publish").Origin, "ada")
	for target, code := range map[string]string{
		"bot": "not_found", "bot@a": "not_found", "bot@elsewhere.example": "not_found", "ada@b": "forbidden", "bot@": "bad_request", "bot@b@b": "bad_request",
	} {
		refused(t, ada, target, code)
	}

	ada.Send(`{"action":"components"}`)
	harness.Contains(t, ada.Expect("components").Line, `["ada","ada@b","bot@b"]`)

	ada.Send(`{"action":"subscribe","channels":["#dev"]}`)
	ada.Expect("subscribe")
	namesake.Send(`{"action":"subscribe","channels":["#dev"]}`)
	same(t, ada.Expect("subscribe").Origin, "ada@b")
	harness.Must(t, namesake.Close())
	same(t, ada.Expect("unsubscribe").Origin, "ada@b")

	status, _ := a.Run("status")
	harness.Contains(t, status, "with b")
	b.Stop()
	refused(t, ada, "bot@b", "not_found")
}

// received counts the bytes that NATS has sent to a hub for routing.
func received(t *testing.T, server *natstest.Server, hub string) int {
	var page struct {
		Connections []struct {
			Name  string
			Bytes int `json:"out_bytes"`
		}
	}
	harness.Must(t, server.Monitor("/connz", &page))
	for _, connection := range page.Connections {
		if connection.Name == "fbihub "+hub+" routing" {
			return connection.Bytes
		}
	}
	t.Fatalf("%s is not among %v", hub, page)
	return 0
}

func TestAHubGetsOnlyWhatItsSubscribersWant(t *testing.T) {
	const size = 1 << 20
	a, b, server := pair(t, "", "[listen.forst]\n")
	publisher, subscriber := a.Login(), b.Login("#wanted", "#dropped")
	subscriber.Send(`{"action":"unsubscribe","channels":["#dropped"]}`)
	subscriber.Expect("unsubscribe")
	subscriber.Send(`{"action":"components"}`) // its round trip follows the change to NATS
	subscriber.Expect("components")
	for _, channel := range []string{"#other", "#dropped", "#kept", "#irc", "#wanted"} {
		publisher.Publish(channel, text(size))
	}
	same(t, subscriber.Await("publish").Target, "#wanted")
	same(t, received(t, server, "b")/size, 1)
}

func TestOneSendersOrderHoldsAcrossChannels(t *testing.T) {
	a, b, _ := pair(t, "", "")
	publisher, subscriber := a.Login(), b.Login("#one", "#two", "#kept")
	var lines, want, got []string
	for number := range 3000 {
		target := []string{"#one", "#two", subscriber.Name + "@b"}[number/7%3]
		want = append(want, strconv.Itoa(number))
		lines = append(lines, fmt.Sprintf(`{"action":"publish","target":%q,"data":%d}`, target, number))
	}
	publisher.Send("%s", strings.Join(lines, "\n"))
	for range want {
		got = append(got, string(subscriber.Await("publish").Data))
	}
	same(t, slices.Equal(got, want), true)
}

func TestPayloadsAboveMaxPayload(t *testing.T) {
	a, b, _ := pair(t, "max_payload: 64KB", "[limits]\npacket = '3MiB'\n"+probeTable(t, ""))
	publisher, subscriber, large := a.Login(), b.Login("#live", "#kept"), text(3<<20-200)
	for _, target := range []string{"#live", "#kept", subscriber.Name + "@b"} {
		publisher.Publish(target, large)
		same(t, string(subscriber.Await("publish").Data) == large, true)
	}
	same(t, string(b.History("#kept")[0].Data) == large, true)

	value := strings.Repeat("QUJD", 1<<18) // ABC
	same(t, callProbe(a, "set", `{"State":[{"Key":"large","Value":"`+value+`"}]}`), "null")
	same(t, strings.Count(callProbe(b, "get", `{"Name":"large"}`), "ABC"), 1<<18)
}
