package bayeux

import (
	"cmp"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
)

const allowedMethods = "GET, POST, OPTIONS"

// allowSite reports whether a request comes from the hub's own site, from one of
// the origins, or from no web page at all. It sets the headers of CORS.
func (listener *Listener) allowSite(header http.Header, request *http.Request) bool {
	header.Set("Vary", "Origin")
	origin := request.Header.Get("Origin")
	// A script tag sends no Origin.
	page := cmp.Or(origin, request.Referer())
	if page == "" {
		return !slices.Contains([]string{"cross-site", "same-site"}, request.Header.Get("Sec-Fetch-Site"))
	}
	site, err := url.Parse(strings.ToLower(page))
	if err != nil {
		return false
	}
	listed := slices.ContainsFunc(listener.origins(), func(pattern string) bool {
		matches, _ := path.Match(strings.ToLower(pattern), site.Scheme+"://"+site.Host)
		return matches
	})
	if !listed && !strings.EqualFold(site.Host, request.Host) {
		return false
	}
	if origin != "" {
		header.Set("Access-Control-Allow-Origin", origin)
		header.Set("Access-Control-Allow-Credentials", "true")
	}
	if request.Method == http.MethodOptions {
		header.Set("Access-Control-Allow-Methods", allowedMethods)
		header.Set("Access-Control-Allow-Headers", "Content-Type, Pragma, X-Requested-With, Authorization")
		header.Set("Access-Control-Max-Age", "600")
	}
	return true
}
