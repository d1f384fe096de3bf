package hub_test

import (
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const everyRoute = `[listen.bayeux]
[listen.forst]
[plugins.short]
use = 'shortener'
[plugins.github]
use = 'webhook'
secret = 'hook-secret'
`

func TestEveryRouteWorksUnderAPublicPath(t *testing.T) {
	t.Parallel()
	for _, prefix := range []string{"/hub", "/tools/caf%C3%A9", "/hooks", "/s", "/console", "/bayeux", "/metrics"} {
		t.Run(prefix, func(t *testing.T) {
			t.Parallel()
			hub := harness.NewHub(t, everyRoute)
			config, err := os.ReadFile(hub.ConfigPath())
			harness.Must(t, err)
			harness.WriteFile(t, hub.ConfigPath(), strings.Replace(string(config), "[http]\n", "[http]\npublic_url = 'http://hub.test"+prefix+"'\n", 1))
			hub.Start()
			for _, strips := range []bool{false, true} {
				visitor := visitThroughProxy(t, hub, prefix, strips)
				visitor.usePlugins(hub)
				visitor.useConsole(hub)
				visitor.useListeners()
			}
		})
	}
}

// visitor is a browser at a proxy that passes on nothing outside the prefix.
type visitor struct {
	t            *testing.T
	client       *http.Client
	site, prefix string
}

func visitThroughProxy(t *testing.T, hub *harness.Hub, prefix string, strips bool) visitor {
	var forward http.Handler = httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: hub.HTTPAddress})
	if strips {
		plain, _ := url.PathUnescape(prefix)
		forward = http.StripPrefix(plain, forward)
	}
	proxy := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		if !strings.HasPrefix(request.URL.EscapedPath()+"/", prefix+"/") {
			t.Errorf("a request left the prefix: %s", request.URL)
		}
		forward.ServeHTTP(writer, request)
	}))
	t.Cleanup(proxy.Close)
	jar, _ := cookiejar.New(nil)
	return visitor{t, &http.Client{Jar: jar, Timeout: harness.Patience}, proxy.URL, prefix}
}

// expect follows redirects. It posts if there is a body.
func (visitor visitor) expect(path, body string, status int, part string) {
	visitor.t.Helper()
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequest(method, visitor.site+visitor.prefix+path, strings.NewReader(body))
	harness.Must(visitor.t, err)
	request.Header = http.Header{"Content-Type": {"application/json"}, "X-Github-Event": {"ping"}}
	response, err := visitor.client.Do(request)
	harness.Must(visitor.t, err)
	defer func() { _ = response.Body.Close() }()
	answer, err := httputil.DumpResponse(response, true)
	if harness.Must(visitor.t, err); response.StatusCode != status || !strings.Contains(string(answer), part) {
		visitor.t.Fatalf("%s: want %d and %q, got %.600s", path, status, part, answer)
	}
}

func (visitor visitor) usePlugins(hub *harness.Hub) {
	visitor.expect("/hooks/github", "{}", http.StatusUnauthorized, "signature")
	visitor.expect("/hooks/nobody", "{}", http.StatusNotFound, "no plugin")
	var link [][]byte
	harness.Eventually(visitor.t, "a short link", func() bool {
		hub.Login().Publish("#forge", `{"url":"`+visitor.site+visitor.prefix+`/readyz"}`)
		history := hub.History("#forge")
		link = regexp.MustCompile(`"http://hub.test` + visitor.prefix + `(/s/\w+)"`).FindSubmatch(history[len(history)-1].Data)
		return link != nil
	})
	visitor.expect(string(link[1]), "", http.StatusOK, "ready\n")
}

func (visitor visitor) useConsole(hub *harness.Hub) {
	pages := []string{"/", "/console"}
	if visitor.prefix != "/bayeux" && visitor.prefix != "/metrics" {
		pages = append(pages, "")
	}
	for _, page := range pages {
		visitor.expect(page, "", http.StatusOK, "<title>fbihub</title>")
	}
	visitor.expect("/", "", http.StatusOK, `src="`+visitor.prefix+`/console/slash.mjs"`)
	visitor.expect("/console/slash.mjs", "", http.StatusOK, "javascript")
	visitor.expect("/console/admin", "", http.StatusForbidden, "for admins")
	output, _ := hub.Run("console")
	harness.Contains(visitor.t, output, "http://hub.test"+visitor.prefix+"/#ticket=")
	ticket := regexp.MustCompile(`#ticket=(\w+)`).FindStringSubmatch(output)[1]
	visitor.expect("/console/login", `{"ticket":"`+ticket+`"}`, http.StatusOK, "operator")
	visitor.expect("/console/admin", "", http.StatusOK, visitor.prefix+"/hooks/github")
	visitor.expect("/metrics", "", http.StatusUnauthorized, "metrics are for an admin")
	visitor.expect("/healthz", "", http.StatusOK, "ok\n")
	visitor.expect("//healthz", "", http.StatusOK, "ok\n")
}

func (visitor visitor) useListeners() {
	for _, path := range []string{"/bayeux", "/bayeux/", "/bayeux/handshake"} {
		visitor.expect(path, `{"channel":"/meta/handshake","version":"1.0"}`, http.StatusOK, `"successful":true`)
	}
	visitor.expect("/bayeux/?tunnelInit=iframe", "", http.StatusOK, "tunnelInit()")
	for _, path := range []string{"/fbi", "/console/fbi", "/bayeux", "/forst"} {
		socket, _, err := websocket.Dial(visitor.t.Context(), visitor.site+visitor.prefix+path, &websocket.DialOptions{HTTPClient: visitor.client})
		harness.Must(visitor.t, err)
		_ = socket.CloseNow()
	}
	if outside, _ := url.Parse(visitor.site + "/other"); len(visitor.client.Jar.Cookies(outside)) > 0 {
		visitor.t.Fatal("a cookie is sent outside the prefix")
	}
}
