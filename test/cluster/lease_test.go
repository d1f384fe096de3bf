package cluster_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func awaitState(t *testing.T, hub *harness.Hub, plugin, state string) harness.PluginStatus {
	t.Helper()
	var status harness.PluginStatus
	harness.Eventually(t, plugin+" to be "+state+" on "+hub.Name, func() bool {
		status = hub.Plugin(plugin)
		return status.State == state
	})
	return status
}

func TestALeasedPluginIsReachedByItsBareName(t *testing.T) {
	a, b, _ := pair(t, "", probeTable(t, "relay = '#relayed'\nprocess.run_on = 'one'")+"[plugins.github]\nuse = 'webhook'\n")
	awaitState(t, a, "probe", "running")
	same(t, awaitState(t, b, "probe", "standing by"), harness.PluginStatus{Name: "probe", State: "standing by", Healthy: true, Detail: "it runs on a"})
	same(t, b.Plugin("github").State, "running")
	same(t, b.Request(http.MethodGet, "/readyz", nil, nil).Status, http.StatusOK)

	client := b.Login("#relayed")
	client.Send(`{"action":"publish","target":"probe","data":"hello"}`)
	relayed := client.Await("publish")
	same(t, relayed.Origin, "probe@a")
	harness.SameJSON(t, relayed.Data, `{"from":"`+client.Name+`@b","got":"hello"}`)
	client.Send(`{"action":"publish","target":"probe","data":"refuse"}`)
	harness.Contains(t, client.Expect("error").Line, `"origin":"probe@a"`, "the probe refuses")

	a.Stop()
	awaitState(t, b, "probe", "running")
	client.Send(`{"action":"publish","target":"probe","data":"again"}`)
	same(t, client.Await("publish").Origin, "probe")
}

func TestAPollerIsTakenOverAndMissesNothing(t *testing.T) {
	repository := gittest.New(t)
	repository.Commit("old")
	a, b, _ := pair(t, "", gittest.Tables(repository.Path))
	gittest.WaitHealth(t, a, "watching 1")
	subscriber := b.Login("#commits")
	repository.Commit("before")
	harness.Contains(t, subscriber.Await("publish").Line, `"origin":"git@a"`, "before")

	a.Kill()
	repository.Commit("between")
	event := subscriber.Await("publish")
	harness.Contains(t, event.Line, `"origin":"git"`, `"seq":2`, "between")
	same(t, strings.Count(event.Line, `"commit"`), 1)
	a.Start()
	same(t, awaitState(t, a, "git", "standing by").Detail, "it runs on b")
}
