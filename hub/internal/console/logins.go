package console

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	cookieName  = "fbihub_console"
	loginLife   = 7 * 24 * time.Hour
	ticketLife  = 10 * time.Minute
	loginsKept  = 4096
	ticketsKept = 64
)

// login is a browser that has shown who it is. It is held in memory, so a restart ends it.
type login struct {
	token            string
	account, voucher string // empty for the operator
	chatSession      chat.ID
	ctx              context.Context
	end              context.CancelFunc
}

// logins are found by a digest, so that the time of a lookup tells nothing of a token.
type logins struct {
	active  *lru.Cache[[sha256.Size]byte, *login]
	tickets *lru.Cache[[sha256.Size]byte, time.Time]
}

func digest(token string) [sha256.Size]byte { return sha256.Sum256([]byte(token)) }

func newLogins() *logins {
	// These fail only for a size below 1.
	active, _ := lru.NewWithEvict(loginsKept, func(_ [sha256.Size]byte, login *login) { login.end() })
	tickets, _ := lru.New[[sha256.Size]byte, time.Time](ticketsKept)
	return &logins{active: active, tickets: tickets}
}

func (logins *logins) of(request *http.Request) *login {
	for _, cookie := range request.CookiesNamed(cookieName) {
		if login, found := logins.active.Get(digest(cookie.Value)); found && login.ctx.Err() == nil {
			return login
		}
	}
	return nil
}

// Ticket returns a secret that logs one browser in as the operator, if it is used soon.
func (console *Console) Ticket() string {
	ticket := rand.Text()
	console.logins.tickets.Add(digest(ticket), time.Now())
	return ticket
}

func (console *Console) login(exchange *exchange) (any, error) {
	fresh := &login{token: rand.Text()}
	if exchange.Ticket != "" {
		if issued, _ := console.logins.tickets.Peek(digest(exchange.Ticket)); !console.logins.tickets.Remove(digest(exchange.Ticket)) || time.Since(issued) > ticketLife {
			return nil, router.Errorf(router.Unauthorized, "this link has been used or has expired; run `fbihub console` for another")
		}
	} else if err := console.vouch(fresh, exchange.request.RemoteAddr, router.Credentials{User: exchange.User, Secret: exchange.Secret, Code: exchange.Code}); err != nil {
		return nil, err
	}
	if err := console.forget(exchange.login); err != nil {
		return nil, err
	}
	fresh.ctx, fresh.end = context.WithTimeout(console.ctx, loginLife)
	console.logins.active.Add(digest(fresh.token), fresh)
	exchange.login = fresh
	exchange.setCookie(fresh.token, int(loginLife.Seconds()))
	return console.session(exchange)
}

func (console *Console) vouch(login *login, address string, credentials router.Credentials) error {
	session, err := console.connect(nil)(passerBy{}, "")
	if err != nil {
		return err
	}
	defer session.Close()
	session.ComesFrom(address)
	if err := session.Authenticate(credentials); err != nil {
		return err
	}
	login.account, login.voucher = session.Account(), session.Voucher(login.token)
	if console.Chat != nil {
		// An admin must get in while the disk is full, and can then chat as a guest.
		login.chatSession, _ = console.Chat.OpenSession(session)
	}
	return nil
}

func (console *Console) logout(exchange *exchange) (any, error) {
	exchange.setCookie("", -1)
	return struct{}{}, console.forget(exchange.login)
}

func (console *Console) forget(login *login) error {
	if login == nil {
		return nil
	}
	if console.logins.active.Remove(digest(login.token)); login.chatSession == 0 {
		return nil
	}
	return console.Chat.CloseSession(login.chatSession)
}

// setCookie gives no path, so the cookie's is that of the console wherever a proxy has put it.
func (exchange *exchange) setCookie(value string, seconds int) {
	http.SetCookie(exchange.writer, &http.Cookie{
		Name: cookieName, Value: value, MaxAge: seconds, HttpOnly: true, SameSite: http.SameSiteStrictMode,
		Secure: exchange.request.TLS != nil || strings.HasPrefix(exchange.request.Header.Get("Origin"), "https://"),
	})
}

func (console *Console) session(exchange *exchange) (any, error) {
	session, err := console.connect(exchange.login)(passerBy{}, "")
	if err != nil {
		return nil, err
	}
	defer session.Close()
	user, chatSession := session.Account(), ""
	if user == "" && !session.IsGuest() {
		user = "operator"
	} else if user != "" && exchange.login.chatSession != 0 {
		chatSession = fmt.Sprintf("s%016X", uint64(exchange.login.chatSession))
	}
	kept := slices.AppendSeq([]string{}, maps.Keys(console.kept(session)))
	slices.Sort(kept)
	return map[string]any{
		"hub": console.Status().Name, "user": user, "admin": session.IsAdmin(), "chat": console.Chat != nil, "chat_session": chatSession,
		"kept": kept,
	}, nil
}
