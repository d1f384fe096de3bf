package shortener_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestLinksOutliveACrash(t *testing.T) {
	hub := harness.StartHub(t, tables)
	first := shorten(t, hub, "#commits", "https://example.org/a?b=c&d#e")
	hub.Kill()
	hub.Start()
	expectRedirect(t, hub, first)
	if again := shorten(t, hub, "#forge", first.URL); again != first {
		t.Errorf("one URL has two links: %v and %v", first, again)
	}
}

func TestOnlyTheLinkChanges(t *testing.T) {
	hub := harness.StartHub(t, tables)
	link := shorten(t, hub, "#commits", "https://example.org/")
	const shape = `{"z":12345678901234567890.10,"a":[{"url":"https:\/\/example.org\/"%s}],"url":"https://example.org/","shorturl":%q,"t":"<\u00e9>"}`
	got := enriched(t, hub, "#mailinglist", fmt.Sprintf(shape, "", "https://example.org/own"))
	if want := fmt.Sprintf(shape, `,"shorturl":"`+link.ShortURL+`"`, link.ShortURL); string(got) != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestLargestPush(t *testing.T) {
	hub := harness.StartHub(t, tables)
	commits := make([]string, 2048)
	for index := range commits {
		commits[index] = fmt.Sprintf(`{"url":"https://example.org/commit/%040x"}`, index)
	}
	data := enriched(t, hub, "#commits", "["+strings.Join(commits, ",")+"]")
	if count := strings.Count(string(data), "shorturl"); count != len(commits) {
		t.Fatalf("%d links", count)
	}
	var links []link
	harness.Must(t, json.Unmarshal(data, &links))
	expectRedirect(t, hub, links[0])
	expectRedirect(t, hub, links[len(links)-1])
}

func TestOnlyPublishersOfItsChannelsMint(t *testing.T) {
	// The code is known ahead because it depends on the URL alone.
	const url, path = "https://example.org/", "/s/qgmndowe"
	const data = `{"url":"` + url + `"}`
	hub := harness.StartHub(t, tables+`channels = ['#ci/*']
[channels.'#ci/linux']
keep = '1d'
[guests]
subscribe = ['#ci/*']`)

	if got := publish(t, hub, "#commits", data); string(got) != data {
		t.Errorf("another channel got %s", got)
	}
	guest := hub.Guest()
	guest.Send(`{"action":"publish","target":"#ci/linux","data":%s}`, data)
	guest.Expect("error")
	for _, test := range []struct {
		method, path string
		status       int
	}{
		{http.MethodPost, "/s/", 405},
		{http.MethodPut, path, 405},
		{http.MethodPost, "/hooks/short", 405},
		{http.MethodGet, "/hooks/short", 404},
		{http.MethodGet, "/s/?url=" + url, 404},
		{http.MethodGet, "/s/" + strings.Repeat("a", 2000), 404},
		{http.MethodGet, path, 404},
	} {
		if response := hub.Request(test.method, test.path, nil, []byte(data)); response.Status != test.status {
			t.Errorf("%s %.40s gave %d", test.method, test.path, response.Status)
		}
	}

	shorten(t, hub, "#ci/linux", url)
	expectRedirect(t, hub, link{URL: url, ShortURL: hub.URL(path)})
}
