package notice_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	token = "open-sesame"
	path  = "/hooks/deploy"
	table = "[plugins.deploy]\nuse = 'notice'\ntoken = ['" + token + "', 'former']\n"
)

type header = map[string]string

func basic(login string) header {
	return header{"Authorization": "Basic " + base64.StdEncoding.EncodeToString([]byte(login))}
}

func expect(t *testing.T, hub *harness.Hub, path string, header header, body string, status int, answer string) {
	t.Helper()
	if response := hub.Request(http.MethodPost, path, header, []byte(body)); response.Status != status || !strings.Contains(response.Body, answer) {
		t.Fatalf("%.60q: got %d %q, want %d %q", body, response.Status, response.Body, status, answer)
	}
}

func expectNotices(t *testing.T, hub *harness.Hub, want ...string) {
	t.Helper()
	events := hub.History("#notices")
	if len(events) != len(want) {
		t.Fatalf("got %d notices, want %d", len(events), len(want))
	}
	for index, event := range events {
		harness.SameJSON(t, event.Data, want[index])
	}
}

func TestTheTokenOpensAndIsShownNowhere(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, table+"[accounts.root]\nsecret = 'root-secret'\nadmin = true\n")
	expect(t, hub, path, header{"Authorization": "bearer " + token}, "a", 200, "seq 1")
	expect(t, hub, path, basic("ci:"+token), "a", 200, "seq 2")
	expect(t, hub, path, basic(":former"), "a", 200, "seq 3")
	expect(t, hub, path+"/"+token, nil, "a", 200, "seq 4")
	expect(t, hub, path+"/"+token, nil, "", 400, "empty")
	expect(t, hub, path+"/"+token+"x", nil, "a", 401, "wrong token")
	expect(t, hub, "/hooks/mistyped/"+token, nil, "a", 404, "")
	expect(t, hub, path+"/sign", nil, "a", 401, "wrong token")
	expect(t, hub, path, nil, "a", 401, "no token")
	expect(t, hub, path, basic("ci:wrong"), "a", 401, "wrong token")
	expect(t, hub, path, basic("Tester:"+token), "a", 401, "no token") // an account's login never reaches the plugin

	login := hub.Request(http.MethodPost, "/console/login", header{"Content-Type": "application/json"}, []byte(`{"user":"root","secret":"root-secret"}`))
	cookie, _, _ := strings.Cut(login.Header.Get("Set-Cookie"), ";")
	overview := hub.Request(http.MethodGet, "/console/admin", header{"Cookie": cookie}, nil).Body
	harness.Contains(t, overview, hub.URL(path), "wrong token", "mistyped")
	metrics := hub.Request(http.MethodGet, "/metrics", basic("root:root-secret"), nil).Body
	harness.Contains(t, metrics, "deploy")
	hub.Stop()
	if all := overview + metrics + hub.Log(); strings.Contains(all, token) {
		t.Errorf("the token is in %s", all)
	}
}

func TestAMadeTokenIsKeptAndShown(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[plugins.deploy]\nuse = 'notice'\n[plugins.alerts]\nuse = 'notice'\nformat = 'alertmanager'\n[plugins.github]\nuse = 'webhook'\n")
	output, _ := hub.Run("hook", "show", "--plugin", "deploy", "--json")
	var shown []struct{ URL, Secret string }
	harness.Must(t, json.Unmarshal([]byte(output), &shown))
	hub.Kill()
	hub.Start()
	expect(t, hub, path+"/"+shown[0].Secret, nil, "a", 200, "seq 1")
	for _, name := range []string{"deploy", "alerts", "alerts"} {
		output, _ = hub.Run("hook", "send", "--plugin", name)
		harness.Contains(t, output, "published as seq")
	}
	output, _ = hub.Run("hook", "send")
	harness.Contains(t, output, "/hooks/github")
}

func TestTheTableFixesSourceAndDestinations(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, table+"to = ['#ops', '#dev']\ntemplate = '{{.service}} is {{.state}}'\n")
	for _, body := range []string{
		`{"message":"a","source":"other","formatted":"[other] a","shorturl":"https://a.test","to":["#DEV","#all"]}`,
		`{"message":"b","to":"#all","project":"widget"}`, `{"service":"db","state":"up"}`,
	} {
		expect(t, hub, path+"/"+token, nil, body, 200, "published")
	}
	if answer := hub.Request(http.MethodPost, path+"/"+token, nil, []byte(`{"text":"c","channel":"#all"}`)).Body; answer != "ok" {
		t.Errorf("a Slack tool is answered %q", answer)
	}
	expectNotices(t, hub, `{"source":"deploy","message":"a","url":null,"to":["#dev"]}`,
		`{"source":"deploy","message":"b","url":null,"project":"widget","to":["#ops","#dev"]}`,
		`{"source":"deploy","message":"db is up","url":null,"to":["#ops","#dev"]}`,
		`{"source":"deploy","message":"c","url":null,"to":["#ops","#dev"]}`)
}

func TestRepeatsAreKnownAfterACrash(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, table+strings.Replace(table, "deploy", "other", 1))
	data, err := os.ReadFile("../../components/notice/testdata/alerts.json")
	harness.Must(t, err)
	firing, keyed := string(data), header{"Idempotency-Key": "7"}
	expect(t, hub, path+"/"+token, keyed, "a", 200, "seq 1")
	expect(t, hub, path+"/"+token, nil, firing, 200, "seq 2")
	hub.Kill()
	hub.Start()
	expect(t, hub, path+"/"+token, keyed, "a", 200, "already announced")
	expect(t, hub, path+"/"+token, nil, strings.Replace(firing, "one.example", "two.example", 1), 200, "already announced")
	expect(t, hub, "/hooks/other/"+token, keyed, "a", 200, "seq 3")
	expect(t, hub, path+"/"+token, nil, strings.ReplaceAll(firing, "firing", "resolved"), 200, "seq 4")
	expect(t, hub, path+"/"+token, nil, strings.ReplaceAll(firing, "T09:00", "T09:01"), 200, "seq 5")
}

func TestTwinsAtTwoHubsAreOneNotice(t *testing.T) {
	t.Parallel()
	hubs := harness.StartHubs(t, table, "one", "two")
	data, err := os.ReadFile("../../components/notice/testdata/alerts.json")
	harness.Must(t, err)
	var twins sync.WaitGroup
	for _, hub := range hubs {
		twins.Go(func() {
			if response, err := hub.Try(http.MethodPost, path+"/"+token, nil, data); err != nil || response.Status != http.StatusOK {
				t.Errorf("got %+v, %v", response, err)
			}
		})
	}
	twins.Wait()
	if count := len(hubs[0].History("#notices")); count != 1 {
		t.Errorf("got %d notices", count)
	}
}

func TestARefusedPublishIsNoSuccess(t *testing.T) {
	t.Parallel()
	expect(t, harness.StartHub(t, table+"allow = { publish = ['#other'] }\n"), path+"/"+token, nil, `{"text":"a"}`, 500, "not published")
}

func TestBadSettingsAreNamed(t *testing.T) {
	t.Parallel()
	output, _ := harness.NewHub(t, "[plugins.a]\nuse = 'notice'\ntoken = ''\nformat = 'nagios'\nto = []\n[plugins.b]\nuse = 'notice'\ntemplate = '{{'\n").Run("check")
	harness.Contains(t, output, "plugins.a.token", "plugins.a.format", "plugins.a.to", "plugins.b.template")
}
