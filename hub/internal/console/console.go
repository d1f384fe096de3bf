// Package console is the hub's web page, the calls behind it, and its metrics.
package console

import (
	"context"
	"embed"
	"encoding/json"
	"io/fs"
	"net/http"
	"sync/atomic"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/hub/internal/why"
)

//go:embed static
var embedded embed.FS

const (
	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
	maxRequestBytes = 8 << 10
)

// Hub is what the console shows and acts on.
type Hub struct {
	Router     *router.Router
	Supervisor *supervisor.Supervisor
	Why        *why.Teller
	Chat       *chat.Chat // nil unless Forst is served
	Status     func() control.Status
	PublicPath func() string
	// ServeFBI speaks FBI on a WebSocket until ctx ends.
	ServeFBI func(ctx context.Context, writer http.ResponseWriter, request *http.Request, connect Connect)
}

// Connect opens a session in the router.
type Connect = func(peer router.Peer, protocol string) (*router.Session, error)

// Console serves the page.
type Console struct {
	Hub
	ctx     context.Context
	logins  *logins
	guests  *guests
	tallies tallies
	rates   atomic.Pointer[[]rate] // oldest first; replaced, never edited
}

// New makes a console whose logins last until ctx ends at the latest.
func New(ctx context.Context, hub Hub) *Console {
	console := &Console{Hub: hub, ctx: ctx, logins: newLogins(), guests: newGuests()}
	console.rates.Store(&[]rate{})
	return console
}

// Mount adds the console's routes.
func (console *Console) Mount(routes *http.ServeMux) {
	files, _ := fs.Sub(embedded, "static")
	for pattern, handler := range map[string]http.HandlerFunc{
		"GET /{$}":                  console.servePage,
		"GET /console":              addSlash,
		"GET /console/":             http.StripPrefix("/console", http.FileServerFS(files)).ServeHTTP,
		"GET /console/fbi":          console.serveFeed,
		"GET /console/session":      console.call(console.session),
		"POST /console/login":       console.call(console.login),
		"POST /console/logout":      console.call(console.logout),
		"GET /console/admin":        console.call(console.forAdmins(console.overview)),
		"POST /console/restart":     console.call(console.forAdmins(console.restart)),
		"GET /console/activity":     console.call(console.forReaders(console.activity)),
		"GET /console/events":       console.call(console.forReaders(console.events)),
		"GET /console/story":        console.call(console.forReaders(console.story)),
		"GET /console/deliveries":   console.call(console.forAdmins(console.deliveries)),
		"GET /console/destinations": console.call(console.forAdmins(console.destinations)),
		"POST /console/say":         console.call(console.forAdmins(console.say)),
		"GET /metrics":              console.metrics(),
	} {
		routes.HandleFunc(pattern, func(writer http.ResponseWriter, request *http.Request) {
			header := writer.Header()
			header.Set("Content-Security-Policy", contentPolicy)
			header.Set("X-Content-Type-Options", "nosniff")
			header.Set("Referrer-Policy", "same-origin")
			header.Set("Cache-Control", "no-store")
			handler(writer, request)
		})
	}
}

// exchange is one call, with the arguments of any.
type exchange struct {
	writer  http.ResponseWriter
	request *http.Request
	login   *login          // nil for a guest
	reader  *router.Session // set by forReaders

	User, Secret, Code, Ticket, Plugin, Name, Address, Text string
}

type action func(*exchange) (answer any, err error)

var statuses = map[string]int{
	router.BadRequest: http.StatusBadRequest, router.Unauthorized: http.StatusUnauthorized, router.Forbidden: http.StatusForbidden,
	router.NotFound: http.StatusNotFound, router.TooMany: http.StatusTooManyRequests,
}

func refuse(writer http.ResponseWriter, err error) {
	refusal := router.AsError(err)
	status, known := statuses[refusal.Code]
	if !known {
		status = http.StatusServiceUnavailable
	}
	http.Error(writer, refusal.Message, status)
}

func (console *Console) call(act action) http.HandlerFunc {
	return func(writer http.ResponseWriter, request *http.Request) {
		exchange := &exchange{writer: writer, request: request, login: console.logins.of(request)}
		var answer any
		err := console.checkSite(request)
		if err == nil && request.Method == http.MethodPost {
			err = exchange.decode()
		}
		if err == nil {
			answer, err = act(exchange)
		}
		if err != nil {
			refuse(writer, err)
			return
		}
		writer.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(writer).Encode(answer)
	}
}
