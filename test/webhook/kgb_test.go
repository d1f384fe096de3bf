package webhook_test

import (
	"crypto/sha1"
	"fmt"
	"net/http"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const kgbTable = "[plugins.kgb]\nuse = 'webhook'\nforge = 'kgb'\nsecret = ['one', 'two']\n"

// callKGB signs a call from the repository "acme", and sends it as one from project.
func callKGB(hub *harness.Hub, password, project, method, parameter string) harness.Response {
	body := fmt.Sprintf(`{"version":"1.1","id":1,"method":%q,"params":[%s]}`, method, parameter)
	header := map[string]string{"X-KGB-Project": project, "X-KGB-Auth": fmt.Sprintf("%x", sha1.Sum([]byte(password+"acme"+body)))}
	// The client adds its path to a uri that, as in its sample config, ends in a slash.
	return hub.Request(http.MethodPost, "/hooks/kgb//json-rpc", header, []byte(body))
}

func TestKGBMessagesNeedThePasswordAndMayRepeat(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, kgbTable+withSecret)
	const message = `"\u000303built\u000f"`
	expect(t, callKGB(hub, "three", "acme", "relay_message", message), http.StatusUnauthorized, `"message":"bad signature"`)
	expect(t, callKGB(hub, "one", "other", "relay_message", message), http.StatusUnauthorized, `"message":"bad signature"`)
	expect(t, callKGB(hub, "one", "acme", "relay_message", "{}"), http.StatusBadRequest, `"message":"relay_message takes`)
	expect(t, hub.Request(http.MethodPost, "/hooks/kgb?session=KGB", nil, []byte("<Envelope/>")), http.StatusUnauthorized, "not SOAP")
	expect(t, hub.Request(http.MethodPost, hookPath+"/json-rpc", nil, nil), http.StatusNotFound, "not found")

	harness.SameJSON(t, callKGB(hub, "one", "acme", "relay_message", message).Body, `{"version":"1.1","id":1,"result":"published as seq 1 on #notices"}`)
	expect(t, callKGB(hub, "two", "acme", "relay_message", message), http.StatusOK, "seq 2")
	expect(t, callKGB(hub, "two", "acme", "relay_message", "["+message+","+message+"]"), http.StatusOK, "seq 4")
	for _, event := range hub.History("#notices") {
		harness.SameJSON(t, event.Data, `{"source":"kgb","owner":"acme","project":"acme","message":"built","formatted":`+message+`,"url":null}`)
	}
}

func TestKGBCommitsAndTagsAreAnnouncedOnce(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, kgbTable)
	for _, commit := range []string{
		`{"rev_prefix":"r","commit_id":7,"commit_log":"No branch","branch":null,"changes":["a"]}`,
		`{"commit_id":"abc1234","commit_log":"Fix","branch":"main","changes":["a"]}`,
		`{"commit_id":"abc1234","commit_log":"tag 'v1' created","branch":"tags","changes":["(A)v1"]}`,
	} {
		expect(t, callKGB(hub, "one", "acme", "commit_v4", commit), http.StatusOK, "published")
		expect(t, callKGB(hub, "one", "acme", "commit_v4", commit), http.StatusOK, "already announced")
	}
	expectAnnounced(t, hub, "[[r7] [abc1234]]")
	if events := hub.History("#forge"); len(events) != 1 {
		t.Fatalf("#forge holds %v", events)
	}
	output, _ := hub.Run("hook", "send")
	harness.Contains(t, output, "published as seq 3 on #commits")
}
