package feeds_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/internal/harness"
)

const plugin = "[plugins.news]\nuse = 'feeds'\ninterval = '1s'\n"

func TestMain(m *testing.M) { harness.Main(m) }

// site serves one feed, with an ETag.
type site struct {
	url       string
	body      atomic.Value
	unchanged atomic.Int64
}

func serve(t *testing.T, body string) *site {
	site := &site{}
	site.body.Store(body)
	site.url = listen(t, func(writer http.ResponseWriter, request *http.Request) {
		body := site.body.Load().(string)
		tag := fmt.Sprintf(`"%x"`, sha256.Sum256([]byte(body)))
		if request.Header.Get("If-None-Match") == tag {
			site.unchanged.Add(1)
			writer.WriteHeader(http.StatusNotModified)
			return
		}
		writer.Header().Set("ETag", tag)
		_, _ = writer.Write([]byte(body))
	})
	return site
}

func listen(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func table(name, url string) string {
	return fmt.Sprintf("[[plugins.news.feeds]]\nname = %q\nurl = %q\n", name, url)
}

func rss(titles ...string) string {
	var items strings.Builder
	for _, title := range titles {
		fmt.Fprintf(&items, "<item><guid>%s</guid><title>%[1]s</title></item>", title)
	}
	return "<rss><channel>" + items.String() + "</channel></rss>"
}

// expect waits for a source's lines, and compares all that it has ever said.
func expect(t *testing.T, hub *harness.Hub, source string, want ...string) {
	t.Helper()
	var got []string
	harness.Eventually(t, "the notices of "+source, func() bool {
		got = nil
		for _, packet := range hub.History(payload.Notices) {
			var notice payload.Notice
			harness.Must(t, json.Unmarshal(packet.Data, &notice))
			if notice.Source == source {
				got = append(got, strings.TrimPrefix(notice.Lines()[0].String(), "["+source+"] "))
			}
		}
		return len(got) >= len(want)
	})
	if !slices.Equal(got, want) {
		t.Fatalf("%s said %q, want %q", source, got, want)
	}
}
