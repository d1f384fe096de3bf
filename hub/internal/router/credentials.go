package router

import (
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/fbihub/fbihub/internal/names"
)

// Credentials prove a right to an account: a secret, with a code if the account has a second factor, or a certificate.
type Credentials struct {
	User        string // an account's name or e-mail address; optional beside a certificate
	Secret      string
	Code        string
	Certificate string // the SHA-256 of one whose key the client has shown that it holds
}

// prove returns the account that the credentials are good for, and counts a failure.
func (session *Session) prove(credentials Credentials) (Account, error) {
	router := session.router
	account := router.policy.Load().find(credentials)
	attempt := session.attempt(cmp.Or(account.Name, credentials.User), account)
	if err := attempt.check(); err != nil {
		return Account{}, err
	}
	accepted := slices.Contains(account.Certificates, credentials.Certificate)
	if credentials.Certificate == "" {
		right, err := account.verify(credentials.Secret, attempt)
		if err != nil {
			return Account{}, err
		}
		accepted = right && router.takeCode(account, credentials.Code)
	}
	if accepted {
		session.rememberAddress(account)
		return account, nil
	}
	attempt.fail()
	if session.failedLogins++; session.failedLogins >= maxFailedLogins {
		return Account{}, Fatalf(Unauthorized, "wrong user or secret, %d times", maxFailedLogins)
	}
	return Account{}, errWrongLogin
}

// HasAccount reports whether user is an account's name or e-mail address.
func (router *Router) HasAccount(user string) bool {
	return router.policy.Load().find(Credentials{User: user}).Name != ""
}

func (policy *Policy) find(credentials Credentials) Account {
	if account, found := policy.Accounts[names.Fold(credentials.User)]; found {
		return account
	}
	for _, account := range policy.Accounts {
		if (account.Email != "" && strings.EqualFold(account.Email, credentials.User)) ||
			(credentials.User == "" && slices.Contains(account.Certificates, credentials.Certificate)) {
			return account
		}
	}
	return Account{}
}

// takeCode accepts each time-based code once, and an absent one only where the account has no second factor.
func (router *Router) takeCode(account Account, code string) bool {
	if account.TOTPSecret == "" {
		return code == ""
	}
	const period = 30
	router.mutex.Lock()
	defer router.mutex.Unlock()
	now := time.Now().Unix() / period
	for step := max(now-1, router.lastCodes[account.Name]+1); step <= now+1; step++ {
		if want, err := totp.GenerateCode(account.TOTPSecret, time.Unix(step*period, 0)); err == nil && subtle.ConstantTimeCompare([]byte(want), []byte(code)) == 1 {
			router.lastCodes[account.Name] = step
			return true
		}
	}
	return false
}

// Authenticate logs in as LoginShared does, by any kind of credentials.
func (session *Session) Authenticate(credentials Credentials) error {
	account, err := session.prove(credentials)
	if err != nil {
		return err
	}
	return session.enter(account, account.Name, session.Name())
}

// Vouch checks credentials without logging in. Its voucher can be stored, and
// redeemed by whoever knows the key until the account's secret changes.
func (session *Session) Vouch(credentials Credentials, key string) (account, voucher string, err error) {
	proven, err := session.prove(credentials)
	return proven.Name, proven.voucher(key), err
}

// Voucher is Vouch for a session that has logged in.
func (session *Session) Voucher(key string) string {
	return session.identity.Load().account.voucher(key)
}

// Redeem logs in by a voucher.
func (session *Session) Redeem(name, key, voucher string) error {
	account, found := session.router.policy.Load().Accounts[names.Fold(name)]
	if !found || !hmac.Equal([]byte(account.voucher(key)), []byte(voucher)) {
		return errWrongLogin
	}
	return session.enter(account, account.Name, session.Name())
}

func (account Account) voucher(key string) string {
	digest := hmac.New(sha256.New, []byte(key))
	digest.Write([]byte(strings.Join([]string{account.Name, account.Secret, account.SecretHash, account.TOTPSecret}, "\x00")))
	return hex.EncodeToString(digest.Sum(nil))
}

// Account is the name of the session's account, or "". Any goroutine may call it.
func (session *Session) Account() string { return session.identity.Load().account.Name }

// Email is that of the session's account, or else its name.
func (session *Session) Email() string {
	return cmp.Or(session.identity.Load().account.Email, session.Account())
}
