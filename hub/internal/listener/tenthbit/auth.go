package tenthbit

import (
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const maxBadTickets = 5

// methods has password first, where clients look for it.
var methods = []string{"password", "anonymous", "ticket", "twostep", "ssl"}

func (connection *connection) auth(request *request) error {
	method := request.text("method")
	if connection.client.User().ID != 0 {
		if method == "ticket" && request.text("ticket") == "" {
			return connection.issueTicket()
		}
		return router.Errorf(router.BadRequest, "this connection is logged in already")
	}
	if err := connection.identify(method, request); err != nil {
		return err
	}
	connection.acknowledgeAuth(method, connection.client.User().Name, nil)
	return connection.greet()
}

func (connection *connection) acknowledgeAuth(method, name string, ex extras) {
	connection.send(connection.listener.newPacket("auth", "", "", ex.with("method", method).with("username", name).acked()))
}

func (connection *connection) identify(method string, request *request) error {
	credentials := router.Credentials{User: connection.listener.localName(request.text("username"))}
	switch method {
	case "anonymous":
		return connection.client.BeGuest(credentials.User)
	case "ticket":
		err := connection.takeTicket(request.text("ticket"), request.text("server"))
		if hasCode(err, router.Unauthorized) {
			if connection.badTickets++; connection.badTickets >= maxBadTickets {
				return router.Fatalf(router.Unauthorized, "a wrong ticket, %d times", maxBadTickets)
			}
		}
		return err
	case "password":
		credentials.Secret = request.text("password")
	case "twostep":
		if credentials.Secret, credentials.Code = request.text("password"), request.text("code"); credentials.Code == "" {
			return router.Errorf(router.BadRequest, "twostep needs ex.code, as a string")
		}
	case "ssl":
		if credentials.Certificate = connection.fingerprint; credentials.Certificate == "" {
			return router.Errorf(router.Unauthorized, "ssl needs a client certificate, shown on the main port")
		}
	default:
		return router.Errorf(router.BadRequest, "ex.method is one of %s", strings.Join(methods, ", "))
	}
	return connection.client.BeAccount(credentials)
}

// greet tells the user about itself, and joins the default room if it may read that.
func (connection *connection) greet() error {
	self := describeUser(connection.client.User())
	room, err := connection.resolve(connection.listener.chat.DefaultRoom())
	if err != nil {
		connection.sendMeta("", self)
		return nil //nolint:nilerr // The login is good without a room.
	}
	connection.sendMeta("", self.with("favs", []map[string]any{{"id": room.ID, "auto": true}}))
	return connection.join(&request{op: "join", room: room.ID})
}

func (connection *connection) issueTicket() error {
	user, now := connection.client.User(), time.Now()
	if !user.Account {
		return router.Errorf(router.Forbidden, "only an account of this server can get a ticket")
	}
	connection.acknowledgeAuth("ticket", user.Name, extras{}.with("ticket", connection.listener.tickets.issue(user.Name, now)).
		with("server", connection.listener.name).with("expires", now.Add(ticketLife).UnixMilli()))
	return nil
}

func (connection *connection) takeTicket(ticket, server string) error {
	listener := connection.listener
	if ticket == "" || server == "" {
		return router.Errorf(router.BadRequest, "send ex.ticket and ex.server, or log in first to get a ticket")
	}
	if !listener.isNamed(server) {
		name, home, err := listener.redeemAtHome(connection.ctx, ticket, server)
		if err != nil {
			return err
		}
		return connection.client.BeForeign(name, home)
	}
	name, valid := listener.tickets.redeem(ticket, time.Now())
	if !valid {
		return errBadTicket
	}
	// A foreign server sees the ticket, so here it must buy the name and no login.
	connection.acknowledgeAuth("ticket", name, nil)
	return errRedeemed
}
