package webhook

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/components/webhook/internal/github"
	"github.com/fbihub/fbihub/plugins"
)

const testSecret = "hook-secret"

// recorder stands in for the hub, and gives every publish the same answer.
type recorder struct {
	hub      // a marked push of new commits needs no state
	messages []plugins.Message
	receipt  plugins.Receipt
	err      error
}

func (recorder *recorder) Publish(_ context.Context, message plugins.Message) (plugins.Receipt, error) {
	recorder.messages = append(recorder.messages, message)
	return recorder.receipt, recorder.err
}

func (*recorder) History(context.Context, string, uint64, int) (plugins.Page, error) {
	return plugins.Page{}, &plugins.Error{Code: plugins.CodeNotFound}
}

func (recorder *recorder) serve(t *testing.T, request plugins.Request) plugins.Response {
	t.Helper()
	plugin := &webhook{}
	if _, err := plugin.Configure(plugins.Config{Settings: []byte(`{"forge":"GitHub","secret":"` + testSecret + `"}`)}); err != nil {
		t.Fatal(err)
	}
	return plugin.route(t.Context(), recorder, request)
}

func push(body string) plugins.Request {
	delivery := github.Forge{}.Sign("push", []byte(body), testSecret)
	return plugins.Request{ID: "request", Method: http.MethodPost, Path: "/hooks/github", Header: delivery.Header, Body: delivery.Body}
}

func TestBadSettings(t *testing.T) {
	for settings, want := range map[string]string{
		`{"forge":"other"}`:   "forge: unknown forge; expected one of: bitbucket, forgejo, gitea, github, gitlab, kgb",
		`{"secret":""}`:       "secret: must not be empty",
		`{"secret":[]}`:       "secret: must not be empty",
		`{"secret":["a",""]}`: "secret: must not be empty",
		`{"secert":"x"}`:      "secert: unknown key",
	} {
		if _, err := New().Configure(plugins.Config{Settings: []byte(settings)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", settings, err, want)
		}
	}
}

func TestAnswerFollowsTheHub(t *testing.T) {
	refusal := func(code string) error { return &plugins.Error{Code: code, Message: "why"} }
	for _, test := range []struct {
		hub     recorder
		status  int
		outcome string
	}{
		{recorder{receipt: plugins.Receipt{Seq: 3}}, 200, "published as seq 3 on #commits"},
		{recorder{}, 200, "published on #commits"},
		{recorder{receipt: plugins.Receipt{Duplicate: true}}, 200, "already announced"},
		{recorder{err: refusal(plugins.CodeUnavailable)}, 503, "not published: unavailable: why"},
		{recorder{err: errors.New("gone")}, 503, "not published: gone"},
		{recorder{err: refusal(plugins.CodeTooLarge)}, 413, "not published: too_large: why"},
		{recorder{err: refusal(plugins.CodeForbidden)}, 500, "not published: forbidden: why"},
	} {
		response := test.hub.serve(t, push(`{"commits":[{"id":"a","distinct":true}]}`))
		if response.Status != test.status || response.Outcome != test.outcome || string(response.Body) != test.outcome+"\n" {
			t.Errorf("got %d %q, want %d %q", response.Status, response.Body, test.status, test.outcome)
		}
	}
}

func TestDedupeKeys(t *testing.T) {
	for id, want := range map[string]string{"one": "delivery:github:one", "": "delivery:github:request"} {
		request := push(`{"repository":{"full_name":"Acme/Widget"},"commits":[{"id":"a","distinct":true},{"distinct":true}]}`)
		request.Header.Set("X-GitHub-Delivery", id)
		var hub recorder
		hub.serve(t, request)
		if message := hub.messages[0]; message.DedupeKey != want || !slices.Equal(message.ElementKeys, []string{"commit:acme/widget:a", ""}) {
			t.Errorf("delivery %q has the keys %q and %q", id, message.DedupeKey, message.ElementKeys)
		}
	}
}

func TestOverlongDeliveryID(t *testing.T) {
	request := push(`{"commits":[{"id":"a","distinct":true}]}`)
	request.Header.Set("X-GitHub-Delivery", strings.Repeat("x", maxDeliveryID+1))
	var hub recorder
	if response := hub.serve(t, request); response.Status != http.StatusBadRequest || len(hub.messages) > 0 {
		t.Errorf("got %d %s", response.Status, response.Body)
	}
}

func TestRoutes(t *testing.T) {
	for _, test := range []struct {
		method, path, query string
		operator            bool
		status              int
	}{
		{"POST", "/hooks/github", "", true, 401},
		{"POST", "/hooks/github/", "", false, 401},
		{"GET", "/hooks/github", "", false, 405},
		{"POST", "/hooks/github/other", "", true, 404},
		{"POST", "/hooks/github/sign", "", false, 404},
		{"POST", "/hooks/github/sign", "", true, 200},
		{"POST", "/hooks/github/sign", "event=a%0Ab", true, 400},
		{"POST", "/hooks/github/sign", "event=%", true, 400},
		{"GET", "/hooks/github/sign", "", true, 405},
		{"GET", "/hooks/github/secret", "", false, 404},
		{"GET", "/hooks/github/secret", "", true, 200},
		{"POST", "/hooks/github/secret", "", true, 405},
	} {
		request := plugins.Request{Method: test.method, Path: test.path, Query: test.query, FromOperator: test.operator}
		response := new(recorder).serve(t, request)
		if response.Status != test.status || strings.Contains(response.Outcome, testSecret) {
			t.Errorf("%+v: got %d %q", test, response.Status, response.Outcome)
		}
	}
}

func TestSignedSamplesAreAcceptedAndDiffer(t *testing.T) {
	var hub recorder
	for range 2 {
		var signed struct {
			Headers map[string]string
			Body    []byte
		}
		response := hub.serve(t, plugins.Request{Method: http.MethodPost, Path: "/hooks/github/sign", FromOperator: true})
		if err := json.Unmarshal(response.Body, &signed); err != nil {
			t.Fatal(err)
		}
		request := plugins.Request{Method: http.MethodPost, Path: "/hooks/github", Header: http.Header{}, Body: signed.Body}
		for name, value := range signed.Headers {
			request.Header.Set(name, value)
		}
		if response := hub.serve(t, request); response.Outcome != "published on #commits" {
			t.Fatal(response.Outcome)
		}
	}
	if first, second := hub.messages[0], hub.messages[1]; first.DedupeKey == second.DedupeKey || first.ElementKeys[0] == second.ElementKeys[0] {
		t.Errorf("the second sample would be a duplicate: %+v", hub.messages)
	}
}
