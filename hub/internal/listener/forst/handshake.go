// Package forst speaks the Forst chat protocol: commands, replies and events over a WebSocket.
package forst

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/transport"
)

// Path is where the HTTP port serves Forst.
const Path = "/forst"

const (
	cookieName = "forst_session"
	// cookieLife is the most that browsers allow. The hub decides when the session ends.
	cookieLife = 400 * 24 * time.Hour
)

// Handler talks to each client until it leaves or ctx ends.
func Handler(ctx context.Context, hub *router.Router, model *chat.Chat, origins func() []string) http.HandlerFunc {
	return func(writer http.ResponseWriter, request *http.Request) {
		sites := origins()
		trusted, presented := mayUseCookie(request, sites), ""
		if cookie, err := request.Cookie(cookieName); err == nil && trusted {
			presented = cookie.Value
		}
		promise, err := model.Promise(presented)
		if err != nil {
			http.Error(writer, router.AsError(err).Message, http.StatusServiceUnavailable)
			return
		}
		if trusted {
			http.SetCookie(writer, &http.Cookie{
				Name: cookieName, Value: promise.Cookie(), MaxAge: int(cookieLife.Seconds()), HttpOnly: true, SameSite: http.SameSiteStrictMode,
				Secure: request.TLS != nil || strings.HasPrefix(request.Header.Get("Origin"), "https://"),
			})
		}
		if link, err := transport.AcceptTextWebSocket(writer, request, sites); err == nil {
			(&connection{router: hub, outbox: link.Outbox(), promise: promise}).serve(ctx, model, link)
		}
	}
}

// mayUseCookie is false for a page that only a wildcard lets in: it may chat, but not as whoever visits it.
func mayUseCookie(request *http.Request, sites []string) bool {
	origin := request.Header.Get("Origin")
	_, host, _ := strings.Cut(origin, "://")
	return origin == "" || strings.EqualFold(host, request.Host) || slices.Contains(sites, strings.ToLower(origin))
}
