package xmpp

import (
	"context"
	"crypto/tls"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"golang.org/x/net/idna"
	"mellium.im/sasl"
	"mellium.im/xmpp"
	"mellium.im/xmpp/dial"

	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	dialTime  = 10 * time.Second // for each host
	loginTime = 30 * time.Second
	// Servers lock out an address that keeps failing to log in.
	afterRefusedLogin = time.Minute
)

// dial opens a socket. Whichever host that leads to, its certificate must be for the account's domain.
func (service *service) dial(ctx context.Context) (net.Conn, *tls.Config, error) {
	domain, err := idna.ToASCII(service.account.Domainpart())
	if err != nil {
		return nil, nil, err
	}
	config := service.secure.Clone()
	config.ServerName, config.NextProtos = domain, []string{"xmpp-client"}
	dialer := dial.Dialer{Dialer: net.Dialer{Timeout: dialTime, Resolver: service.resolver}, TLSConfig: config}
	var socket net.Conn
	if service.Address != "" {
		socket, err = dialer.DialContext(ctx, "tcp", service.Address)
	} else {
		socket, err = dialer.DialServer(ctx, "tcp", service.account, domain)
	}
	return socket, config, err
}

func (service *service) logIn(ctx context.Context, socket net.Conn, config *tls.Config) (*xmpp.Session, error) {
	if err := socket.SetDeadline(time.Now().Add(loginTime)); err != nil {
		return nil, err
	}
	// The library offers no mechanism before TLS.
	login := xmpp.SASL("", service.Password, sasl.ScramSha256, sasl.ScramSha1, sasl.Plain)
	negotiate := login.Negotiate
	login.Negotiate = func(ctx context.Context, session *xmpp.Session, offer any) (xmpp.SessionState, io.ReadWriter, error) {
		state, stream, err := negotiate(ctx, session, offer)
		// The type of a refusal is not exported, but unlike a broken link it is XML.
		if refusal := xml.Marshaler(nil); errors.As(err, &refusal) {
			err = announce.Later(afterRefusedLogin, fmt.Errorf("the server refused the login: %w", err))
		}
		return state, stream, err
	}
	session, err := xmpp.NewClientSession(ctx, service.account, socket, xmpp.StartTLS(config), login, xmpp.BindResource())
	if err != nil {
		return nil, fmt.Errorf("logging in over TLS: %w", err)
	}
	if needed := xmpp.Secure | xmpp.Authn; session.State()&needed != needed {
		return nil, errors.New("the server offers no login over TLS")
	}
	return session, socket.SetDeadline(time.Time{})
}
