package jstp_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestPeersKeepTheHeadersAndOthersGetTheBody(t *testing.T) {
	t.Parallel()
	hub := start(t, open+"[channels.\"#a/7\"]\nkeep = \"1d\"\n")
	fbi := hub.Login("#a/7")
	for _, dial := range []func() *peer{hub.dial, hub.dialWebSocket} {
		reader, writer := dial().bind("*", `["a","7"]`).bind("*", `["a","*"]`), dial()
		for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE"} {
			writer.raw(fmt.Sprintf(`{"Protocol":["jstp","0.4","x"],"METHOD":%q,"resource":["a",7],"timestamp":12,"host":"",`+
				`"token":[%s,"t",null,1],"odd":1,"body":[1]} `+"\r", strings.ToLower(method), login))
			got := reader.expect(method, `["a",7]`)
			if got.Timestamp != 12 || string(got.Token) != `["t",null,1]` || string(got.Body) != "[1]" || got.Origin != "tester" || strings.Contains(got.line, "odd") {
				t.Fatal(got.line)
			}
		}
		writer.send("PUT", `["a",7]`)
		if got := reader.expect("PUT", `["a",7]`); got.Body != nil {
			t.Fatal(got.line)
		}
		for _, want := range []string{"[1]", "[1]", "[1]", "null"} {
			if got := fbi.Expect("publish"); string(got.Data) != want || strings.Contains(got.Line, "token") {
				t.Fatal(got.Line)
			}
		}
		reader.quiet()
	}
}

func TestOtherProtocolsArriveAsPostInTheBindingsSpelling(t *testing.T) {
	t.Parallel()
	hub := start(t, open)
	fbi, reader := hub.Login(), hub.dial().bind("GET", `["CI","..."]`).bind("POST", `["Ci","..."]`).bind("POST", `["~24x"]`)
	fbi.Publish("#ci/Linux", `{"a":1}`)
	harness.SameJSON(t, reader.expect("POST", `["Ci","Linux"]`).Token, "[]")
	fbi.Publish("#$x", "1")
	reader.expect("POST", `["~24x"]`)
	reader.send("POST", `["$to","`+strings.ReplaceAll(fbi.Name, "/", `","`)+`"]`, `"body":2`)
	fbi.Publish(fbi.Await("publish").Origin, "3")
	harness.SameJSON(t, reader.next().Body, "3")
}

func TestExceptions(t *testing.T) {
	t.Parallel()
	peer := start(t, "").dial()
	const stamped = opening + `"timestamp":5,"token":["t"],`
	for line, code := range map[string]int{
		`{`: 400, `[]`: 400, `{}`: 400,
		opening + `"method":"GET","resource":["a"],"timestamp":1.5}`:               400,
		`{"protocol":["HTTP","0.4"]}`:                                              400,
		`{"protocol":["JSTP","0.5"]}`:                                              505,
		stamped + `"method":"HEAD","resource":["a"]}`:                              400,
		stamped + `"method":"GET"}`:                                                400,
		stamped + `"method":"GET","resource":[""]}`:                                400,
		stamped + `"method":"GET","resource":[null]}`:                              400,
		stamped + `"method":"GET","resource":[[1]]}`:                               400,
		stamped + `"method":"GET","resource":["a"],"endpoint":{}}`:                 400,
		stamped + `"method":"GET","resource":["a"],"host":7}`:                      400,
		stamped + `"method":"BIND"}`:                                               400,
		stamped + `"method":"GET","resource":["$hub","components"]}`:               401,
		stamped + `"method":"GET","resource":["a"]}`:                               403,
		stamped + `"method":"DELETE","resource":["a"]}`:                            403,
		stamped + `"method":"POST","resource":["a"]}`:                              403,
		stamped + `"method":"BIND","endpoint":{"method":"*","resource":["a"]}}`:    403,
		stamped + `"method":"PATCH","resource":["$hub","nothing"]}`:                404,
		stamped + `"method":"RELEASE","endpoint":{"method":"*","resource":["a"]}}`: 406,
		stamped + `"method":"GET","resource":["a"],"host":["127.0.0.1:1"]}`:        502,
	} {
		peer.raw(line)
		got := peer.refused(code)
		if got.Method != "" || got.Resource != nil || strings.HasPrefix(line, stamped) && (got.Timestamp != 5 || string(got.Token) != `["t"]`) {
			t.Fatalf("%s got %s", line, got.line)
		}
	}
	peer.send("GET", `["a"]`, `"token":["auth:tester:wrong"]`)
	harness.SameJSON(t, peer.refused(401).Token, "[]")
	peer.send("GET", `["a"]`, `"token":["id"],"referer":[]`)
	harness.Contains(t, peer.refused(403).line, `"method":"ANSWER","resource":[403,"id","`, `"token":[]`)
	peer.raw(`{"exception":{"code":400}}`)
	peer.endpoint("RELEASE", "ANSWER", `["*","id","*"]`)
	peer.quiet()
}

func TestGetAnswersWithHistoryAndLists(t *testing.T) {
	t.Parallel()
	hub := start(t, "")
	fbi, peer := hub.Login(), hub.dial()
	for _, data := range []string{`"one"`, `"two"`, `"three"`} {
		fbi.Publish("#forge", data)
	}
	peer.send("GET", `["forge"]`, `"token":["t",`+login+`],"body":{"last":2}`)
	got := peer.expect("PUT", `["forge"]`)
	harness.Contains(t, got.line, `"token":["t"]`, `"body":[{"seq":2,`, `"body":"three"}]`)
	peer.send("GET", `["$hub","components"]`, `"token":["t"],"referer":[]`)
	harness.Contains(t, peer.next().line, `"resource":[200,"t",`, fbi.Name)
	peer.send("GET", `["$hub","channels"]`)
	harness.Contains(t, peer.next().line, `"#commits"`)
}

func TestAnAnswerReachesOnlyItsRequester(t *testing.T) {
	t.Parallel()
	hub := start(t, open)
	server, bystander, client := hub.dial().bind("GET", `["a"]`), hub.dial().bind("POST", `["a"]`), hub.dial()
	client.send("GET", `["a"]`, `"token":["id"]`)
	server.expect("GET", `["a"]`)
	bystander.send("ANSWER", `[500,"id","x"]`)
	bystander.quiet()
	server.send("ANSWER", `[200,"id","x"]`, `"body":"hi"`)
	harness.SameJSON(t, client.expect("ANSWER", `[200,"id","x"]`).Body, `"hi"`)
	bystander.quiet()
}

func TestWebPagesCannotDriveThePort(t *testing.T) {
	t.Parallel()
	hub := start(t, open)
	_, response, err := websocket.Dial(t.Context(), "ws://"+hub.address, &websocket.DialOptions{HTTPHeader: http.Header{"Origin": {"http://other.test"}}})
	if err == nil || response.StatusCode != http.StatusForbidden {
		t.Fatalf("want 403, got %v", err)
	}
	peer := hub.dial()
	peer.raw("POST / HTTP/1.1\r\n\r\n{}")
	if peer.refused(400); peer.decoder.More() {
		t.Fatal("the connection stayed open")
	}
}

func TestCommandLine(t *testing.T) {
	t.Parallel()
	hub := start(t, "")
	hub.Environment = []string{"FBIHUB_SECRET=" + harness.Secret}
	url := "jstp://" + hub.address + "/forge"
	if output, code := hub.Run("pub", url, "1"); code != 1 || !strings.Contains(output, "403 Forbidden") {
		t.Fatal(code, output)
	}
	if output, code := hub.Run("pub", url, `{"message":"hi","n":1}`, "--user", harness.Account); code != 0 {
		t.Fatal(output)
	}
	if output, _ := hub.Run("sub", "#forge", "--notation", "-n", "1"); output != "POST /forge JSTP/0.4\norigin: tester\nseq: 1\n\nmessage: hi\nn: 1\n\n" {
		t.Fatal(output)
	}
}
