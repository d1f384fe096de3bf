package console

import (
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// checkSite lets only the console's own page use its cookie. The sites of http.origins may connect, but not as their visitors.
func (console *Console) checkSite(request *http.Request) error {
	origin, fetched := request.Header.Get("Origin"), request.Header.Get("Sec-Fetch-Site")
	if fetched == "same-origin" || (origin == "" && (fetched == "" || fetched == "none")) {
		return nil
	}
	site, err := url.Parse(origin)
	public, _ := url.Parse(console.Status().PublicURL)
	if err == nil && fetched == "" && (strings.EqualFold(site.Host, request.Host) || (site.Scheme == public.Scheme && strings.EqualFold(site.Host, public.Host))) {
		return nil
	}
	return router.Errorf(router.Forbidden, "only the console's own page can do this; behind a proxy, set http.public_url")
}

// decode takes only JSON, which no other site's form can send.
func (exchange *exchange) decode() error {
	if kind, _, _ := mime.ParseMediaType(exchange.request.Header.Get("Content-Type")); kind != "application/json" {
		return router.Errorf(router.BadRequest, "the Content-Type must be application/json")
	}
	err := json.NewDecoder(io.LimitReader(exchange.request.Body, maxRequestBytes)).Decode(exchange)
	if err != nil && !errors.Is(err, io.EOF) {
		return router.Errorf(router.BadRequest, "the body must be a small JSON object of strings")
	}
	return nil
}

// passerBy is the peer of a session that lasts for one request.
type passerBy struct{}

func (passerBy) Deliver(*router.Batch) <-chan struct{}              { return nil }
func (passerBy) Notify(router.Notice)                               {}
func (passerBy) Settled(*router.Publication, router.Receipt, error) {}
func (passerBy) Drop(*router.Error)                                 {}

// connect opens a session under a login, or as a guest if there is none or the account has changed since.
func (console *Console) connect(login *login) Connect {
	return func(peer router.Peer, _ string) (*router.Session, error) {
		if login != nil && login.account == "" {
			return console.Router.ConnectOperator(peer, "console")
		}
		session, err := console.Router.Connect(peer, "console")
		if err == nil && login != nil {
			_ = session.Redeem(login.account, login.token, login.voucher)
		}
		return session, err
	}
}

// forReaders gives a call a session with its caller's rights.
func (console *Console) forReaders(act action) action {
	return func(exchange *exchange) (_ any, err error) {
		if exchange.reader, err = console.connect(exchange.login)(passerBy{}, ""); err != nil {
			return nil, err
		}
		defer exchange.reader.Close()
		return act(exchange)
	}
}

func (console *Console) forAdmins(act action) action {
	return console.forReaders(func(exchange *exchange) (any, error) {
		if !exchange.reader.IsAdmin() {
			return nil, router.Errorf(router.Forbidden, "this is for admins")
		}
		return act(exchange)
	})
}

func (console *Console) serveFeed(writer http.ResponseWriter, request *http.Request) {
	if err := console.checkSite(request); err != nil {
		refuse(writer, err)
		return
	}
	ctx, login := console.ctx, console.logins.of(request)
	if login != nil {
		ctx = login.ctx
	}
	console.ServeFBI(ctx, writer, request, console.connect(login))
}
