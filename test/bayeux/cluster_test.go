package bayeux_test

import (
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

// named is a login that can be answered.
const named = `"authUser":"tester/page","authToken":"` + harness.Secret + `"`

func startPair(t *testing.T, tables string) (a, b *harness.Hub) {
	t.Parallel()
	hubs := harness.StartHubs(t, listen+tables+harness.ClusterTable(natstest.Start(t, "").Address), "a", "b")
	return hubs[0], hubs[1]
}

// answer waits for one event, and gives its id too.
func (session session) answer() string {
	session.t.Helper()
	messages := session.send("/meta/connect")
	for len(messages) == 1 && messages[0].Successful {
		messages = session.send("/meta/connect")
	}
	return messages[1].ID + " " + summary(messages)
}

func TestServiceOfALeasedPluginAcrossHubs(t *testing.T) {
	// The probe tells its relay of each event, which makes an answer if the relay is the caller.
	a, b := startPair(t, fmt.Sprintf("[plugins.probe]\ncommand = [%q]\nallow = { publish = ['*'] }\nrelay = 'tester/page@b'\nprocess.run_on = 'one'\n",
		harness.Build(t, "test/internal/probe")))
	equal(t, a.Plugin("probe").State, "running")
	client := handshake(t, b, current, named)
	equal(t, client.send("/service/probe", `"id":"7","data":1`)[0].Error, "")
	equal(t, client.answer(), `7 /service/probe={"from":"tester/page@b","got":1}`)
}

func TestSeqAcrossHubs(t *testing.T) {
	a, b := startPair(t, "")
	near, far := handshake(t, a, current, login), handshake(t, b, current, login).subscribe("/*")
	equal(t, near.send("/commits", `"data":1`)[0].Ext.Seq, 1)
	harness.Contains(t, far.answer(), " /commits=1")
	equal(t, far.send("/commits", `"data":2`)[0].Ext.Seq, 2)
	// Bayeux cannot ask for history, so its seq is taken to FBI.
	b.Kill()
	fbi := a.Login()
	fbi.Send(`{"action":"subscribe","channels":["#commits"],"since":1}`)
	harness.Contains(t, fbi.Await("publish").Line, `"seq":2`, `"data":2`, `"origin":"tester@b"`)
}

func TestServiceAcrossHubs(t *testing.T) {
	a, b := startPair(t, "")
	far, near := a.LoginAs("tester/twin", harness.Secret), b.LoginAs("tester/twin", harness.Secret)
	client := handshake(t, b, current, named)
	for _, hub := range []string{"a", "b"} {
		equal(t, client.send("/service/tester/twin@"+hub, `"id":"`+hub+`","data":1`)[0].Error, "")
	}
	near.Publish(near.Await("publish").Origin, "2")
	equal(t, client.answer(), "b /service/tester/twin@b=2")
	far.Publish(far.Await("publish").Origin, "3")
	equal(t, client.answer(), "a /service/tester/twin@a=3")
}
