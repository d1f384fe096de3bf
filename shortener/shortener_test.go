package shortener

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/plugins"
)

// fixture is a shortener with a store in memory.
type fixture struct {
	shortener
	stored map[string]string
	reads  int
	err    error
}

func newFixture() *fixture {
	return &fixture{shortener: shortener{linkPrefix: "/s/", hash: hashURL}, stored: map[string]string{}}
}

func (fixture *fixture) GetMany(_ context.Context, keys ...string) ([]plugins.Entry, error) {
	fixture.reads++
	entries := make([]plugins.Entry, len(keys))
	for index, key := range keys {
		if value, ok := fixture.stored[key]; ok {
			entries[index] = plugins.Entry{Key: key, Value: []byte(value), Version: 1}
		}
	}
	return entries, fixture.err
}

// publish returns the payload as subscribers would get it, and stores its links.
func (fixture *fixture) publish(t testing.TB, data string) string {
	t.Helper()
	enrichment, err := fixture.shorten(t.Context(), fixture, []byte(data))
	if err != nil {
		t.Fatal(err)
	}
	for _, change := range enrichment.State {
		if _, taken := fixture.stored[change.Key]; taken || !change.IfAbsentOrSame {
			t.Fatalf("%+v could overwrite a link", change)
		}
		fixture.stored[change.Key] = string(change.Value)
	}
	if len(enrichment.Data) == 0 {
		return data
	}
	return string(enrichment.Data)
}

func TestChannels(t *testing.T) {
	for settings, want := range map[string][]string{
		`{}`:                   {"#commits", "#mailinglist", "#forge", "#notices"},
		`{"channels":"#ci/*"}`: {"#ci/*"},
	} {
		manifest, err := New().Configure(plugins.Config{Settings: []byte(settings)})
		if err != nil || !slices.Equal(manifest.Enriches, want) || !slices.Equal(manifest.Subscribe, want) || !slices.Equal(manifest.Publish, want) {
			t.Errorf("%s gave %+v, %v", settings, manifest, err)
		}
	}
	_, err := New().Configure(plugins.Config{Settings: []byte(`{"channels":["#a","commits"]}`)})
	if err == nil || !strings.Contains(err.Error(), "channels[1]: matches no channel") {
		t.Errorf("got %v", err)
	}
}

func TestStoredFormat(t *testing.T) {
	fixture := newFixture()
	fixture.publish(t, `{"url":"https://example.org/"}`)
	if len(fixture.stored) != 1 || fixture.stored["link/qgmndowe"] != "https://example.org/" {
		t.Errorf("a new format would give old URLs second codes: %v", fixture.stored)
	}
}

func TestCollisionsLengthenTheCode(t *testing.T) {
	fixture := newFixture()
	fixture.hash = func(string) string { return strings.Repeat("a", longestCode) }
	for _, step := range []struct {
		hosts   string
		lengths []int
		reads   int
	}{
		{"xyx", []int{8, 9, 8}, 2}, // within a payload
		{"z", []int{10}, 3},        // with stored links
		{"zyx", []int{10, 9, 8}, 3},
	} {
		var data, want []string
		for index, host := range step.hosts {
			data = append(data, fmt.Sprintf(`{"url":"http://%c.test"}`, host))
			want = append(want, fmt.Sprintf(`{"url":"http://%c.test","shorturl":"/s/%s"}`, host, strings.Repeat("a", step.lengths[index])))
		}
		fixture.reads = 0
		got := fixture.publish(t, "["+strings.Join(data, ",")+"]")
		if got != "["+strings.Join(want, ",")+"]" || fixture.reads != step.reads {
			t.Errorf("%s took %d reads and gave %s", step.hosts, fixture.reads, got)
		}
	}
}

func TestProbingEnds(t *testing.T) {
	fixture := newFixture()
	for length := shortestCode; length <= longestCode; length++ {
		fixture.stored[linkKeyPrefix+hashURL("http://a.test")[:length]] = "http://other.test"
	}
	if _, err := fixture.shorten(t.Context(), fixture, []byte(`{"url":"http://a.test"}`)); err == nil {
		t.Error("a taken code was given out")
	}
}

func TestStoreFailure(t *testing.T) {
	fixture := newFixture()
	fixture.err = errors.New("no store")
	if _, err := fixture.shorten(t.Context(), fixture, []byte(`{"url":"http://a.test"}`)); !errors.Is(err, fixture.err) {
		t.Errorf("shortening gave %v", err)
	}
	if _, err := redirect(t.Context(), fixture, plugins.Request{Method: http.MethodGet, Path: "/s/aaaaaaaa"}); !errors.Is(err, fixture.err) {
		t.Errorf("redirecting gave %v", err)
	}
}

func TestRedirectKeepsTheURL(t *testing.T) {
	for url, want := range map[string]string{
		"https://a.test/x/../%2f?b=1&a=%7e#top": "https://a.test/x/../%2f?b=1&a=%7e#top",
		"https://a.test/é b":                    "https://a.test/%C3%A9%20b",
	} {
		fixture := newFixture()
		fixture.publish(t, `{"url":"`+url+`"}`)
		response, err := redirect(t.Context(), fixture, plugins.Request{Method: http.MethodGet, Path: "/s/" + hashURL(url)[:shortestCode]})
		if err != nil || response.Header.Get("Location") != want {
			t.Errorf("%s gave %+v, %v", url, response, err)
		}
	}
}
