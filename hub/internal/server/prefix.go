package server

import (
	"net/http"
	"net/url"
	"path"
	"strings"

	"github.com/fbihub/fbihub/internal/names"
)

// underPublicPath serves the routes both with and without the path of public_url, since a proxy may or may not strip it.
func (server *Server) underPublicPath(routes *http.ServeMux) http.Handler {
	return http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		// Senders join a path to an address that ends in a slash, and follow no redirect.
		if address := request.URL; request.Method == http.MethodPost && strings.Contains(address.Path, "/hooks/") {
			address.Path, address.RawPath = strings.ReplaceAll(address.Path, "//", "/"), strings.ReplaceAll(address.RawPath, "//", "/")
		}
		prefix := server.config.Load().PublicPath()
		if prefix == "" {
			routes.ServeHTTP(writer, request)
			return
		}
		if stripped := withoutPrefix(request, prefix); stripped != nil && server.meansStripped(routes, request, stripped) {
			request = stripped
		}
		// The redirect of the ServeMux would lead out of the prefix. This one also adds the slash that the console's relative addresses need.
		if clean := cleanPath(request.URL.EscapedPath()); clean != request.URL.EscapedPath() {
			target := (&url.URL{Path: prefix}).EscapedPath() + clean
			if request.URL.RawQuery != "" {
				target += "?" + request.URL.RawQuery
			}
			http.Redirect(writer, request, target, http.StatusTemporaryRedirect)
			return
		}
		routes.ServeHTTP(writer, request)
	})
}

// withoutPrefix is nil for a request that is not under the prefix.
func withoutPrefix(request *http.Request, prefix string) *http.Request {
	rest, found := strings.CutPrefix(request.URL.Path, prefix)
	if !found || rest != "" && rest[0] != '/' {
		return nil
	}
	stripped, address := *request, *request.URL
	address.Path, address.RawPath = rest, strings.TrimPrefix(address.RawPath, (&url.URL{Path: prefix}).EscapedPath())
	stripped.URL = &address
	return &stripped
}

// meansStripped chooses between the two readings of a path. If the prefix is
// /s, then /s/CODE has lost it already, and /s/s/CODE has not.
func (server *Server) meansStripped(routes *http.ServeMux, whole, stripped *http.Request) bool {
	_, wholeRoute := routes.Handler(whole)
	below, isHook := server.hookOf(whole.URL.Path)
	if !strings.HasSuffix(wholeRoute, "/") && wholeRoute != "" || isHook && below == "" {
		return false // it is a route's very address
	}
	rest := stripped.URL.Path
	if rest == "" || rest == "/" {
		// Bayeux answers at its own folder too, but never a plain GET.
		isPlain := whole.URL.RawQuery == "" && whole.Header.Get("Upgrade") == "" && (whole.Method == http.MethodGet || whole.Method == http.MethodHead)
		return isPlain || wholeRoute == "/"
	}
	if _, route := routes.Handler(stripped); route != "/" {
		return true
	}
	if _, isStrippedHook := server.hookOf(rest); isStrippedHook {
		return true
	}
	// Every other route of a plugin is below a folder.
	return strings.Contains(rest[1:], "/") && !isHook
}

// hookOf reads /hooks/NAME/BELOW, where NAME is a configured plugin.
func (server *Server) hookOf(path string) (below string, found bool) {
	rest, found := strings.CutPrefix(path, "/hooks/")
	if !found {
		return "", false
	}
	name, below, _ := strings.Cut(rest, "/")
	for configured := range server.config.Load().Plugins {
		if names.Fold(configured) == names.Fold(name) {
			return below, true
		}
	}
	return "", false
}

func cleanPath(text string) string {
	clean := path.Clean("/" + text)
	if strings.HasSuffix(text, "/") && clean != "/" {
		clean += "/"
	}
	return clean
}
