//go:build interop

package interop_test

import (
	"fmt"
	"net/http"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// startNoticeHub returns a hub with the table `alerts`, and a check of the next line that ngircd passes on.
func startNoticeHub(t *testing.T, settings string) (*harness.Hub, func(want string)) {
	t.Helper()
	server := irctest.StartNgircd(t, "[Limits]\nMaxPenaltyTime = 0")
	observer := irctest.Observe(t, server.Address, "watcher", "#dev")
	hub := harness.StartHub(t, "[plugins.alerts]\nuse = 'notice'\ntoken = 'sesame'\n"+settings+ircTables(server.Address))
	return hub, func(want string) {
		t.Helper()
		if got := observer.Next().Text; got != want {
			t.Fatalf("the channel read %q, want %q", got, want)
		}
	}
}

type alertmanager struct {
	*harness.Process
	t   *testing.T
	url string
}

func startAlertmanager(t *testing.T, receiver string) alertmanager {
	t.Helper()
	directory, address := t.TempDir(), harness.FreeAddress(t)
	config := filepath.Join(directory, "alertmanager.yml")
	harness.WriteFile(t, config, `route: {receiver: hub, group_by: [alertname], group_wait: 0s, group_interval: 1s}
receivers: [{name: hub, `+receiver+"}]\n")
	process := harness.Spawn(t, exec.Command("prometheus-alertmanager", "--config.file", config, "--storage.path", directory,
		"--web.listen-address", address, "--web.external-url", "http://"+address, "--cluster.listen-address=", "--log.level=debug"))
	manager := alertmanager{process, t, "http://" + address}
	harness.Eventually(t, "Alertmanager to be ready", func() bool {
		response, err := http.Get(manager.url + "/-/ready")
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
	return manager
}

// report does what Prometheus does, and waits until the hub has taken the notification to Alertmanager's liking.
func (manager alertmanager) report(start, end time.Time) {
	manager.t.Helper()
	const success = "Notify success"
	before := strings.Count(manager.Log(), success)
	curlNotice(manager.t, "--json", fmt.Sprintf(`[{"labels":{"alertname":"DiskFull","severity":"critical"},"annotations":{"summary":"The disk is full"},
		"generatorURL":"http://prometheus.test/graph","startsAt":%q,"endsAt":%q}]`, start.Format(time.RFC3339Nano), end.Format(time.RFC3339Nano)),
		manager.url+"/api/v2/alerts")
	harness.Eventually(manager.t, "Alertmanager to notify", func() bool { return strings.Count(manager.Log(), success) > before })
}

func curlNotice(t *testing.T, arguments ...string) {
	t.Helper()
	if output, err := exec.Command("curl", append([]string{"-sS", "--fail-with-body", "--noproxy", "*"}, arguments...)...).CombinedOutput(); err != nil {
		t.Fatalf("curl: %v: %s", err, output)
	}
}

func TestTwinAlertmanagersReachNgircdOnce(t *testing.T) {
	t.Parallel()
	hub, expect := startNoticeHub(t, "format = 'alertmanager'\n")
	receiver := "webhook_configs: [{url: '" + hub.URL("/hooks/alerts") + "', http_config: {%s}}]"
	twins := []alertmanager{
		startAlertmanager(t, fmt.Sprintf(receiver, "authorization: {credentials: sesame}")),
		startAlertmanager(t, fmt.Sprintf(receiver, "basic_auth: {username: prometheus, password: sesame}")),
	}
	step := func(state string, start, end time.Time) {
		for _, twin := range twins {
			twin.report(start, end)
		}
		expect("[alerts] " + state + " (1) DiskFull: The disk is full http://prometheus.test/graph")
	}
	start := time.Now()
	step("FIRING", start, start.Add(time.Hour))
	step("RESOLVED", start, time.Now())
	step("FIRING", time.Now(), start.Add(time.Hour))
	if count := len(hub.History("#notices")); count != 3 {
		t.Errorf("got %d notices, want 3", count)
	}
}

func TestAlertmanagersSlackReceiverReachesNgircd(t *testing.T) {
	t.Parallel()
	hub, expect := startNoticeHub(t, "")
	manager := startAlertmanager(t, "slack_configs: [{api_url: '"+hub.URL("/hooks/alerts/sesame")+"', channel: '#ops'}]")
	manager.report(time.Now(), time.Now().Add(time.Hour))
	expect("[alerts] [FIRING:1] DiskFull (critical) " + manager.url + "/#/alerts?receiver=hub")
	harness.Contains(t, string(hub.History("#notices")[0].Data), `"level":"error"`)
}

func TestCurlNoticesReachNgircd(t *testing.T) {
	t.Parallel()
	hub, expect := startNoticeHub(t, "")
	address := hub.URL("/hooks/alerts")
	for want, arguments := range map[string][]string{
		"a & b = c":                 {"-H", "Authorization: Bearer sesame", "-d", "a & b = c", address},
		"50% & more":                {"-u", ":sesame", "--data-urlencode", "message=50% & more", address},
		"in parts https://a.test/":  {"--anyauth", "-u", "ci:sesame", "-F", "message=in parts", "-F", "url=https://a.test/", address},
		"see it (https://a.test/7)": {"--data-urlencode", `payload={"text":"see <https://a.test/7|it>"}`, address + "/sesame"},
	} {
		curlNotice(t, arguments...)
		expect("[alerts] " + want)
	}
}
