package feeds_test

import (
	"compress/gzip"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestBadFeedsShowAndHoldUpNoOther(t *testing.T) {
	t.Parallel()
	bad := listen(t, func(writer http.ResponseWriter, request *http.Request) {
		switch strings.TrimPrefix(request.URL.Path, "/hush/") {
		case "slow":
			<-request.Context().Done()
		case "page":
			_, _ = writer.Write([]byte("<!doctype html><html><body>Log in</body></html>"))
		case "cut":
			writer.Header().Set("Content-Length", "1000")
			_, _ = writer.Write([]byte(rss("a")))
		case "huge":
			writer.Header().Set("Content-Encoding", "gzip")
			packed, _ := gzip.NewWriterLevel(writer, gzip.HuffmanOnly)
			_, _ = packed.Write(make([]byte, 17<<20))
			_ = packed.Close()
		case "loop":
			http.Redirect(writer, request, request.URL.String(), http.StatusFound)
		case "away":
			http.Redirect(writer, request, "http://"+strings.Replace(request.Host, "127.0.0.1", "localhost", 1)+"/hush", http.StatusFound)
		case "garbled":
			writer.Header().Set("Location", "/hush%zz")
			writer.WriteHeader(http.StatusFound)
		default:
			http.NotFound(writer, request)
		}
	})
	causes := map[string]string{
		"page": "it is not an RSS, Atom or JSON feed", "cut": "the answer broke off", "huge": "it is larger than 16 MiB",
		"loop": "it redirects more than 5 times", "away": "it redirects to another host, localhost", "gone": "HTTP 404 Not Found",
		"garbled": "failed to parse Location header",
	}
	good := serve(t, rss("a"))
	redirect := listen(t, http.RedirectHandler(good.url, http.StatusMovedPermanently).ServeHTTP)
	tables := "[plugins.hasty]\nuse = 'feeds'\ntimeout = '1s'\nfeeds = [{name = 'slow', url = '" + bad + "/hush/slow'}]\n" +
		plugin + table("slow", bad+"/hush/slow") + table("good", redirect)
	for name := range causes {
		tables += table(name, strings.Replace(bad, "//", "//ada:hush@", 1)+"/hush/"+name+"?token=hush")
	}
	hub := harness.StartHub(t, tables)
	hub.WaitHealth("news", false, "watching 1 of")
	good.body.Store(rss("b", "a"))
	expect(t, hub, "good", "b")
	hub.WaitHealth("hasty", false, "slow: it took longer than 1s")
	for name, cause := range causes {
		hub.WaitHealth("news", false, name+": "+cause)
	}
	status, _ := hub.Run("status")
	harness.Contains(t, status, "gone: HTTP 404")
	if shown := status + hub.Log(); strings.Contains(shown, "hush") {
		t.Fatalf("the secret shows in:\n%s", shown)
	}
}

func TestRetryAfterOutlastsARestart(t *testing.T) {
	t.Parallel()
	var requests atomic.Int64
	busy := listen(t, func(writer http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		writer.Header().Set("Retry-After", "3600")
		writer.WriteHeader(http.StatusTooManyRequests)
	})
	clock := serve(t, rss("a"))
	hub := harness.StartHub(t, plugin+table("busy", busy)+table("clock", clock.url))
	hub.WaitHealth("news", false, "left alone until")
	hub.Stop()
	hub.Start()
	hub.WaitHealth("news", false, "busy: HTTP 429 Too Many Requests; the server asks")
	polls := clock.unchanged.Load()
	harness.Eventually(t, "further polls", func() bool { return clock.unchanged.Load() > polls+1 })
	if requests.Load() != 1 {
		t.Fatalf("it asked %d times", requests.Load())
	}
}

func TestAFeedRecoversAndIsAskedByDateAndPassword(t *testing.T) {
	t.Parallel()
	const modified = "Mon, 02 Mar 2026 10:00:00 GMT"
	var requests, conditional atomic.Int64
	url := listen(t, func(writer http.ResponseWriter, request *http.Request) {
		switch _, password, _ := request.BasicAuth(); {
		case requests.Add(1) == 1 || password != "hush":
			writer.Header().Set("Retry-After", "1")
			writer.WriteHeader(http.StatusServiceUnavailable)
		case request.Header.Get("If-Modified-Since") == modified:
			conditional.Add(1)
			writer.WriteHeader(http.StatusNotModified)
		default:
			writer.Header().Set("Last-Modified", modified)
			_, _ = writer.Write([]byte(rss("a")))
		}
	})
	hub := harness.StartHub(t, plugin+table("blog", strings.Replace(url, "//", "//ada:hush@", 1)))
	harness.Eventually(t, "a conditional request", func() bool { return conditional.Load() > 0 })
	hub.WaitHealth("news", true, "watching 1 of 1")
	expect(t, hub, "blog")
}

func TestCheckNamesBadSettings(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "[plugins.news]\nuse = 'feeds'\ninterval = '10ms'\n"+table("a", "ftp://hush")+table("A", "http://127.0.0.1")+table("", "http://127.0.0.1"))
	output, code := hub.Run("check")
	harness.Contains(t, output, "interval", "at least 1s", "feeds[0].url", "another feed is named", "feeds[2].name")
	if code == 0 || strings.Contains(output, "hush") {
		t.Fatalf("it exited with %d and said %s", code, output)
	}
}
