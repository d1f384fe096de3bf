package mailinglist_test

import (
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestAnotherHubTakesOverTheMailbox(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	server.deliver(post("old"))
	shared := tables(server.address, plain+login+polling) + harness.ClusterTable(natstest.Start(t, "").Address)
	a := harness.StartHubs(t, shared, "a")[0]
	waitHealth(t, a, true, "watching")
	b := harness.StartHubs(t, shared, "b")[0]
	server.deliver(post("before"))
	expectHistory(t, b, "before")

	a.Kill()
	server.deliver(post("between"))
	expectHistory(t, b, "before", "between")
	server.deliver(post("after"))
	expectHistory(t, b, "before", "between", "after")
}
