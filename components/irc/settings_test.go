package irc

import (
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

// networkWith takes the keys of one network, which replace those of a sound one.
func networkWith(keys string) (*service, error) {
	config := plugins.Config{Settings: []byte(`{"networks":[{"id":1,"address":"irc.test","nick":"[FBI]-1",` + keys + `}]}`)}
	if _, err := New().Configure(config); err != nil {
		return nil, err
	}
	networks, err := configure(config)
	return networks[0].Service.(*service), err
}

func TestDefaults(t *testing.T) {
	t.Parallel()
	network, err := networkWith(`"channels":[{"name":"#a"}]`)
	if err != nil {
		t.Fatal(err)
	}
	if !network.TLS || network.Pace != time.Second || network.Channels[0].MaxCommits != 3 {
		t.Errorf("got %+v", network)
	}
}

func TestAddressGetsAPort(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		`"tls":true`:                "irc.test:6697",
		`"tls":false`:               "irc.test:6667",
		`"address":"irc.test:7000"`: "irc.test:7000",
		`"address":"::1"`:           "[::1]:6697",
		`"address":"[::1]"`:         "[::1]:6697",
	} {
		network, err := networkWith(keys)
		if got := network.hostPort(); err != nil || got != want {
			t.Errorf("%s: got %q and %v, want %q", keys, got, err, want)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		`"id":0`:                                           "networks[0].id: ",
		`"id":2},{"id":2`:                                  "networks[1].id: networks[0] has the same id",
		`"address":""`:                                     "networks[0].address: ",
		`"address":"ircs://irc.test"`:                      "networks[0].address: ",
		`"address":"irc.test:70000"`:                       "networks[0].address: ",
		`"nick":"a\r\nQUIT"`:                               "networks[0].nick: ",
		`"nick":"1st"`:                                     "networks[0].nick: ",
		`"admins":["alice"]`:                               "admins[0]: expected",
		`"admins":["mask:alice!*@*"]`:                      "admins[0]: a mask needs a host",
		`"admins":["account:*"]`:                           "admins[0]: expected one account",
		`"relays":["bridge"]`:                              "relays[0]: expected",
		`"prefix":"! "`:                                    "networks[0].prefix: ",
		`"channels":[{"events":["commits"]}]`:              `channels[0].events: "commits" is none of commit,`,
		`"channels":[{"templates":{"push":"x"}}]`:          "channels[0].templates.push: unknown key",
		`"channels":[{"templates":{"commit":"{{.Sha}}"}}]`: "channels[0].templates.commit: there is no field .Sha",
		`"pace":"0s"`:                                      "networks[0].pace: ",
		`"channels":[{"name":"a"}]`:                        "channels[0].name: ",
		`"channels":[{"name":"#a,#b"}]`:                    "channels[0].name: ",
		`"channels":[{"name":"#a\nb"}]`:                    "channels[0].name: ",
		`"channels":[{"max_commits":0}]`:                   "channels[0].max_commits: ",
		`"channels":[{"projects":[""]}]`:                   "channels[0].projects: ",
		`"channels":[{"branch":"main"}]`:                   "channels[0].branch: unknown key",
		`"channels":[{"name":"#a"},{"name":"#A"}]`:         "channels[1].name: channels[0] has the same name",
	} {
		if _, err := networkWith(keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
	if _, err := New().Configure(plugins.Config{}); err == nil {
		t.Error("a plugin without networks was accepted")
	}
}
