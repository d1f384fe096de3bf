package protocols_test

import (
	"fmt"
	"net/http"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/speaker"
)

const (
	password     = "s3cret-of-every-account"
	accessTables = `[guests]
subscribe = ["#open"]
[accounts.nobody]
secret = "` + password + `"
admin = true
[accounts.reader]
secret = "` + password + `"
subscribe = ["#vault"]
[accounts.writer]
secret = "` + password + `"
subscribe = ["#vault"]
publish = ["#vault", "tester"]
[channels."#vault"]
keep = "1d"
[plugins.short]
use = "shortener"
channels = ["#vault"]
[limits]
enrich_timeout = "30s"
`
	jstpHead = `{"protocol":["JSTP","0.4"],"timestamp":1,"token":["t"],`
)

// An attempt is a packet for each protocol that can make it. If it is granted, the answer holds proof.
type attempt struct {
	name, proof string
	granted     string // the users that it must be granted to
	packets     map[string]string
}

var attempts = []attempt{
	{"history", "the combination", "reader writer", map[string]string{
		"fbi":   `{"action":"subscribe","channels":["#vault"],"since":0}`,
		"jstp":  jstpHead + `"method":"GET","resource":["vault"]}`,
		"forst": `{"type":"command","name":"enter","data":{"room":"vault"}}` + "\n" + `{"type":"command","name":"get-events","data":{"room":"vault","amount":200}}`,
	}},
	{"listing channels", "vault", "reader writer", map[string]string{
		"fbi":      `{"action":"channels"}`,
		"jstp":     jstpHead + `"method":"GET","resource":["$hub","channels"]}`,
		"tenthbit": `{"op":"find","ex":{"type":"topic","name":"va*"}}`,
	}},
	{"listing components", `"short"`, "nobody reader writer", map[string]string{
		"fbi":  `{"action":"components"}`,
		"jstp": jstpHead + `"method":"GET","resource":["$hub","components"]}`,
	}},
	{"presence", `"tester"`, "reader writer", map[string]string{
		"forst":    `{"type":"command","name":"enter","data":{"room":"vault"}}`,
		"tenthbit": `{"op":"join","rm":"vault"}`,
	}},
	{"a wildcard", "live news", "reader writer", map[string]string{
		"jstp":   jstpHead + `"method":"BIND","endpoint":{"method":"*","resource":["..."]}}`,
		"bayeux": `[{"channel":"/meta/subscribe","subscription":"/**",ID}]`,
	}},
}

var directMessages = map[string]string{
	"fbi":    `{"action":"publish","target":"tester/inbox","data":"%s"}`,
	"jstp":   jstpHead + `"method":"POST","resource":["$to","tester","inbox"],"body":"%s"}`,
	"bayeux": `[{"channel":"/service/tester/inbox","data":"%s",ID}]`,
}

func TestEveryProtocolAgainstEveryPermission(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, accessTables)
	owner, inbox := hub.Login(), hub.LoginAs("tester/inbox", harness.Secret)
	hub.Dial(t, "forst", harness.Account, harness.Secret).Subscribe("vault")
	round := 0

	for _, protocol := range speaker.Protocols {
		if hub.Dial(t, protocol, "reader", password+"!") != nil {
			t.Errorf("%s took a wrong secret", protocol)
		}
		for _, user := range []string{"", "nobody", "reader", "writer"} {
			expect := func(what string, got bool, granted string) {
				t.Helper()
				if got != (user != "" && strings.Contains(granted, user)) {
					t.Errorf("%s, as %q: %s gave %v", protocol, user, what, got)
				}
			}
			dial := func() speaker.Speaker {
				return hub.Dial(t, protocol, user, map[bool]string{true: password}[user != ""])
			}
			// answers returns all that comes of some packets and of a publish on #vault.
			answers := func(packets string) string {
				owner.Publish("#vault", `{"message":"the combination"}`)
				client := dial()
				defer client.HangUp()
				client.Send(packets)
				client.Subscribe("open")
				round++
				owner.Publish("#vault", `{"message":"live news"}`)
				owner.Publish("#open", fmt.Sprintf(`{"message":"end %d."}`, round))
				return client.Await(fmt.Sprintf("end %d.", round))
			}
			expect("subscribing", dial().Subscribe("vault"), "reader writer")
			expect("publishing", dial().Publish("vault", "hello"), "writer")
			expect("publishing where it may only read", dial().Publish("open", "hello"), "")
			for _, attempt := range attempts {
				if packets := attempt.packets[protocol]; packets != "" {
					expect(attempt.name, strings.Contains(answers(packets), attempt.proof), attempt.granted)
				}
			}
			if packet := directMessages[protocol]; packet != "" {
				answers(fmt.Sprintf(packet, "direct"))
				expect("a direct message", len(inbox.Events()) > 0, "writer")
			}
		}
	}

	// Links are made by publishing alone, and anyone may follow one.
	reader := hub.LoginAs("reader", password)
	reader.Send(`{"action":"publish","target":"#vault","data":{"url":"https://example.org/"}}`)
	reader.Expect("error")
	refused := hub.Request(http.MethodPost, "/s/", nil, []byte("https://example.org/")).Status
	owner.Publish("#vault", `{"url":"https://example.org/mine"}`)
	history := hub.History("#vault")
	link := regexp.MustCompile(`/s/\w+`).Find(history[len(history)-1].Data)
	if followed := hub.Request(http.MethodGet, string(link), nil, nil).Status; refused < 400 || followed != http.StatusFound {
		t.Errorf("making a link over HTTP gave %d, and following one %d", refused, followed)
	}

	status, _ := hub.Run("status", "--json")
	arguments, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", hub.Plugin("short").PID))
	if strings.Contains(hub.Log()+status+string(arguments), password) {
		t.Error("the secret got out")
	}
}
