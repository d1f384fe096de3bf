package irc_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

func TestNotices(t *testing.T) {
	t.Parallel()
	server := irctest.NewServer(t)
	hub := harness.StartHub(t, plugin+network(1, server, fast)+channel("#all")+channel("#short", "max_lines = 1", `sources = "deploy"`, `authors = "ada"`)+
		channel("#errors", `events = "notice.error"`)+channel("#widget", `projects = "acme/widget"`, `templates.notice = "{{.Source}}/{{.Action}}: {{.Subject}}"`))
	publisher := hub.Login()
	for _, notice := range []string{
		`{"source":"deploy","message":"v2 is \u000304live\n\nat last\n","url":"https://a.test/"}`,
		`{"source":"deploy"}`, `{"message":"nobody"}`, `[]`,
		`{"source":"alerts","message":"disk","level":"error","owner":"acme","project":"gadget"}`,
		`{"source":"alerts","message":"aside","to":["#ALL","#errors"]}`,
		`{"source":"irker","message":"red","formatted":"\u000304red\u0001","to":["#all"]}`,
		`{"source":"deploy","message":"end","level":"error"}`,
	} {
		publisher.Publish("#notices", notice)
	}
	server.Start() // it was down all the while
	for name, want := range map[string][]string{
		"#all":    {"[deploy] v2 is live", "[deploy] at last https://a.test/", "[alerts] disk", "[alerts] aside", "red", "[deploy] end"},
		"#short":  {"[deploy] v2 is live", "(and 1 more line) https://a.test/", "[deploy] end"},
		"#errors": {"[alerts] disk", "[deploy] end"},
		"#widget": {"deploy/info: v2 is live", "deploy/info: at last", "deploy/error: end"},
	} {
		if got := server.WaitSaid(name, "end"); !slices.Equal(got, want) {
			t.Errorf("%s heard %q, want %q", name, got, want)
		}
	}
	harness.Contains(t, strings.Join(server.Received(), "\n"), "PRIVMSG #all :\x0304red\n")
}

func TestAnAllowWithoutNoticesWorksAsBefore(t *testing.T) {
	t.Parallel()
	server := irctest.StartServer(t)
	hub := harness.StartHub(t, plugin+`allow = { subscribe = ["#commits"] }`+"\n"+network(1, server, fast)+channel("#dev"))
	hub.Login().Publish("#notices", `{"source":"deploy","message":"unheard"}`)
	push(hub, "heard")
	expectSubjects(t, server, "#dev", "heard")
	irctest.WaitHealth(t, hub, true, "connected")
}
