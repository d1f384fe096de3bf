package mailbox

import (
	"errors"
	"fmt"

	"github.com/emersion/go-imap/v2"
)

// Login logs in with a password.
func (connection *Connection) Login(user, password string) error {
	return connection.within("logging in", func() error {
		if connection.client.Caps().Has(imap.CapLoginDisabled) {
			return errors.New("the server takes no password on this connection; it may need TLS or oauth")
		}
		return withoutEcho(connection.client.Login(user, password).Wait(), "password")
	})
}

// LoginWithToken logs in with XOAUTH2.
func (connection *Connection) LoginWithToken(user, token string) error {
	return connection.within("logging in", func() error {
		if offered := connection.client.Caps(); offered != nil && !offered.Has(imap.AuthCap(xoauth2Name)) {
			return errors.New("the server does not offer " + xoauth2Name)
		}
		return withoutEcho(connection.client.Authenticate(xoauth2{user, token}), "access token")
	})
}

// withoutEcho drops the server's own words, which may quote the secret in any encoding.
func withoutEcho(err error, secret string) error {
	if err == nil {
		return nil
	}
	refusal, ok := errors.AsType[*imap.Error](err)
	switch {
	case !ok:
		return errors.New("the connection broke")
	case refusal.Code == imap.ResponseCodeUnavailable:
		return errors.New("the server cannot check logins just now")
	}
	return fmt.Errorf("the server refused the user or the %s", secret)
}

const xoauth2Name = "XOAUTH2"

type xoauth2 struct{ user, token string }

func (login xoauth2) Start() (string, []byte, error) {
	return xoauth2Name, fmt.Appendf(nil, "user=%s\x01auth=Bearer %s\x01\x01", login.user, login.token), nil
}

// Next gets a refusal's details, and the server wants an empty line before it says NO.
func (xoauth2) Next([]byte) ([]byte, error) { return []byte{}, nil }
