package plugins_test

import (
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestAPluginReceivesAndRejects(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "probe", allowAll+`subscribe = ["#in"]`+"\nrelay = \"#out\""))
	client := hub.Login("#out")

	for _, target := range []string{"#in", "PROBE"} {
		client.Send(`{"action":"publish","target":%q,"data":{"n":1}}`, target)
		relayed := client.Expect("publish")
		harness.SameJSON(t, relayed.Data, `{"from":"`+client.Name+`","got":{"n":1}}`)
		harness.Contains(t, relayed.Line, `"origin":"probe"`)
	}
	client.Send(`{"action":"publish","target":"probe","data":"refuse"}`)
	harness.Contains(t, client.Expect("error").Line, `"origin":"probe"`, `"code":"bad_request"`, "the probe refuses")
}

func TestAPluginHasOnlyTheRightsOfItsTable(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[guests]\nsubscribe = [\"*\"]\npublish = [\"*\"]\n"+
		probeTable(t, "bare", "")+probeTable(t, "narrow", `allow = { subscribe = ["#in"], publish = ["#out/*"] }`))

	harness.Contains(t, call(hub, "bare/publish", `{"target":"#out/a","data":1}`), "forbidden")
	harness.Contains(t, call(hub, "bare/subscribe", `{"channel":"#in"}`), "forbidden")
	harness.Contains(t, call(hub, "bare/position", `{"channel":"#commits","name":"a"}`), "forbidden")
	harness.Contains(t, call(hub, "narrow/publish", `{"target":"#commits","data":1}`), "forbidden")
	harness.SameJSON(t, call(hub, "narrow/publish", `{"target":"#out/a","data":1}`), `{"Seq":0,"Duplicate":false}`)
	harness.SameJSON(t, call(hub, "narrow/subscribe", `{"channel":"#in"}`), `null`)
}

func TestKeysAreSharedAndOutliveAKill(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "one", allowAll)+probeTable(t, "two", allowAll))
	harness.SameJSON(t, call(hub, "one/publish", `{"target":"#commits","data":["a","b"],"elementKeys":["a","b"],"dedupeKey":"first"}`), `{"Seq":1,"Duplicate":false}`)
	hub.Kill()
	hub.Start()

	harness.Contains(t, call(hub, "two/publish", `{"target":"#commits","data":["x"],"dedupeKey":"first"}`), `"Duplicate":true`)
	harness.Contains(t, call(hub, "two/publish", `{"target":"#commits","data":["b","c"],"elementKeys":["b","c"]}`), `"Seq":2`)
	history := hub.History("#commits")
	if len(history) != 2 {
		t.Fatalf("the history is %v", history)
	}
	harness.SameJSON(t, history[1].Data, `["c"]`)
}

func TestStateCommitsWithItsEventOrNotAtAll(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "one", allowAll)+probeTable(t, "two", allowAll))
	const onlyIfAbsent = `{"target":"#commits","data":1,"state":[{"key":"tip","value":"YQ==","ifVersion":0}]}`
	harness.Contains(t, call(hub, "one/publish", onlyIfAbsent), `"Seq":1`)
	harness.Contains(t, call(hub, "one/publish", onlyIfAbsent), "conflict")
	hub.Kill()
	hub.Start()

	if history := hub.History("#commits"); len(history) != 1 {
		t.Errorf("the history is %v", history)
	}
	harness.Contains(t, call(hub, "one/get", `{"name":"tip"}`), `"value":"a"`)
	harness.SameJSON(t, call(hub, "two/get", `{"name":"tip"}`), `{"value":"","version":0}`)
}

func TestCursorsMoveAloneAndOnlyWhenAcknowledged(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "probe", allowAll))
	client := hub.Login()
	client.Publish("#commits", `"before"`)
	for _, name := range []string{"fast", "slow"} {
		harness.SameJSON(t, call(hub, "probe/position", `{"channel":"#commits","name":"`+name+`"}`), `1`)
	}
	client.Publish("#commits", `"a"`)
	client.Publish("#commits", `"b"`)
	harness.SameJSON(t, call(hub, "probe/acknowledge", `{"channel":"#commits","name":"fast","seq":2}`), `2`)
	harness.Contains(t, call(hub, "probe/acknowledge", `{"channel":"#commits","name":"fast","seq":9}`), "ends at 3")
	hub.Kill()
	hub.Start()

	harness.SameJSON(t, call(hub, "probe/next", `{"channel":"#commits","name":"fast"}`), `["b"]`)
	harness.SameJSON(t, call(hub, "probe/next", `{"channel":"#commits","name":"slow"}`), `["a","b"]`)
	harness.Contains(t, call(hub, "probe/position", `{"channel":"#live","name":"a"}`), "keeps no history")
}

func TestAnEnrichersBadAnswerLosesNoEvent(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[limits]\nenrich_timeout = \"30s\"\n"+probeTable(t, "probe", allowAll+`enriches = ["#commits"]`))
	client := hub.Login()
	client.Publish("#commits", `{"answer":"{\"better\":true}"}`)
	client.Publish("#commits", `{"answer":"{not json"}`)

	history := hub.History("#commits")
	harness.SameJSON(t, history[0].Data, `{"better":true}`)
	harness.SameJSON(t, history[1].Data, `{"answer":"{not json"}`)
	harness.Contains(t, call(hub, "probe/get", `{"name":"enriched"}`), "better")
}
