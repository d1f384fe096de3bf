package fbi_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestEverythingIsDeniedByDefault(t *testing.T) {
	hub := harness.StartHub(t, kept+"[accounts.bare]\nsecret = \"bare-secret\"")
	target := hub.Login("#kept")
	for _, fbi := range []*harness.FBI{hub.Guest(), hub.LoginAs("bare", "bare-secret")} {
		refused(t, fbi, `{"action":"subscribe","channels":["#kept"],"since":0}`, "forbidden")
		for _, name := range []string{"#kept", target.Name, "absent"} {
			refused(t, fbi, `{"action":"publish","target":"`+name+`","data":{}}`, "forbidden")
		}
		fbi.Send(`{"action":"channels"}`)
		harness.Contains(t, fbi.Expect("channels").Line, `"channels":[]`)
	}
	refused(t, hub.Guest(), `{"action":"components"}`, "unauthorized")
	quiet(t, target)
}

func TestRights(t *testing.T) {
	hub := harness.StartHub(t, lobby+"[accounts.bot]\nsecret = \"bot-secret\"\nsubscribe = [\"#deploys/*\"]")
	bot := hub.LoginAs("bot", "bot-secret")
	refused(t, bot, `{"action":"subscribe","channels":["#Deploys/x","#private","#lobby"]}`, "forbidden")
	receives(t, bot, `{"action":"subscribe","origin":"bot","channels":["#Deploys/x","#lobby"]}`)
	refused(t, bot, `{"action":"publish","target":"#deploys/x","data":{}}`, "forbidden")

	guest := hub.Guest()
	guest.Publish("#lobby", "1")
	if origin := bot.Expect("publish").Origin; !regexp.MustCompile(`^~\d+$`).MatchString(origin) {
		t.Errorf("a guest is named %q", origin)
	}
	guest.Send(`{"action":"channels"}`)
	harness.Contains(t, guest.Next().Line, `"channels":["#lobby"]`)
}

func TestANameIsHeldByOneConnection(t *testing.T) {
	hub := harness.StartHub(t, "")
	first, second := logIn(hub.Guest(), "tester"), hub.Guest()
	const auth = `{"action":"auth","user":"TESTER","secret":"tester-secret"}`
	refused(t, second, auth, "name_taken")
	logIn(hub.Guest(), "tester/2").Publish("Tester", "1")
	receives(t, first, `{"action":"publish","origin":"tester/2","target":"Tester","data":1}`)
	harness.Must(t, first.Close())
	harness.Eventually(t, "the name to be free", func() bool {
		second.Send(auth)
		return second.Next().Origin == "tester"
	})
}

func TestFailedLoginsRepeatNoSecret(t *testing.T) {
	hub := harness.StartHub(t, "")
	fbi := hub.Guest()
	var said string
	for _, line := range []string{
		`{"action":"auth","user":"tester","password":"hunter2"}`, `{"action":"auht","secret":"hunter2"}`,
		`{"action":"auth","user":"tester","secret":"hunter2"`, `{"action":"auth","data":{"password":"hunter2"}}`,
		`{"action":"auth","user":"$hub.test","secret":"hunter2"}`, `{"action":"auth","user":"a@b","secret":"hunter2"}`,
	} {
		said += refused(t, fbi, line, "bad_request").Line
	}
	for _, user := range []string{"tester", "nobody", "tester/2", "tester", "tester"} {
		said += refused(t, fbi, `{"action":"auth","user":"`+user+`","secret":"hunter2"}`, "unauthorized").Line
	}
	closed(t, fbi)
	if strings.Contains(said+hub.Log(), "hunter2") {
		t.Errorf("the secret shows in %s", said+hub.Log())
	}
}
