package jstp_test

import (
	"testing"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func startPair(t *testing.T, tables string) (a, b hub) {
	t.Parallel()
	tables += open + harness.ClusterTable(natstest.Start(t, "").Address)
	start := func(name string) hub {
		hub := hub{t: t, address: harness.FreeAddress(t)}
		hub.Hub = harness.NewNamedHub(t, name, hub.tables(tables))
		hub.Start()
		return hub
	}
	return start("a"), start("b")
}

func TestBindingsAcrossHubs(t *testing.T) {
	a, b := startPair(t, "[channels.\"#a/kept\"]\nkeep = \"1d\"\n")
	reader, writer := a.dial().bind("*", `["a","*"]`).bind("PUT", `["b","..."]`), b.dial()
	for _, resource := range []string{`["a",7]`, `["a","x.y *"]`, `["a","kept"]`} {
		for _, method := range []string{"POST", "PUT", "PATCH", "DELETE"} {
			writer.send(method, resource, `"token":[`+login+`,"t",1],"body":[1]`)
			harness.Contains(t, reader.expect(method, resource).line, `"timestamp":5,"token":["t",1]`, `"origin":"tester@b"`, `"body":[1]`)
		}
	}
	for _, resource := range []string{`["b"]`, `["b","c","d"]`} {
		writer.send("PUT", `["a","too","deep"]`)
		writer.send("POST", resource)
		writer.send("PUT", resource)
		reader.expect("PUT", resource)
	}
	other := b.dial().bind("POST", `["a","*"]`)
	reader.expect("BIND", "")
	harness.Must(t, other.Close())
	reader.expect("RELEASE", "")
}

func TestAnswersAcrossHubs(t *testing.T) {
	a, b := startPair(t, "")
	server, bystander, client := a.dial().bind("GET", `["a"]`), b.dial().bind("POST", `["a"]`), b.dial()
	client.send("GET", `["a"]`, `"token":["id"]`)
	server.expect("GET", `["a"]`)
	server.send("ANSWER", `[200,"id","x"]`, `"body":"hi"`)
	harness.SameJSON(t, client.expect("ANSWER", `[200,"id","x"]`).Body, `"hi"`)
	bystander.quiet()
}

func TestComponentsAcrossHubs(t *testing.T) {
	a, b := startPair(t, "[listen.forst]\n")
	fbi, client := a.LoginAs(harness.Account+"/far", harness.Secret), b.dial()
	client.send("POST", `["$to","tester","far@a"]`, `"body":1`)
	client.quiet()
	fbi.Publish(fbi.Await("publish").Origin, "2")
	harness.Contains(t, client.next().line, `"origin":"tester/far@a"`, `"body":2`)
	for _, name := range []string{`"tester","far"`, `"nobody@a"`, `"tester","far@nowhere"`} {
		client.send("POST", `["$to",`+name+`]`, `"body":1`)
		client.refused(404)
	}
	// The chat takes only replies, and its refusal has to find the way back.
	client.send("POST", `["$to","chat@a"]`, `"token":["t"],"body":1`)
	harness.SameJSON(t, client.refused(400).Token, `["t"]`)
}
