package router

import (
	"crypto/sha256"
	"crypto/subtle"
	"slices"
	"strings"

	"golang.org/x/crypto/bcrypt"

	"github.com/fbihub/fbihub/internal/names"
)

const maxFailedLogins = 5

var errWrongLogin = Errorf(Unauthorized, "wrong user or secret")

// Login makes a guest's session an account's, under the name NAME or NAME/anything.
func (session *Session) Login(user, secret string) error { return session.login(user, secret, "") }

// LoginShared is Login for protocols whose clients carry an account's name without holding it.
func (session *Session) LoginShared(user, secret string) error {
	return session.login(user, secret, session.Name())
}

func (session *Session) login(user, secret, handle string) error {
	if !session.IsGuest() {
		return Errorf(BadRequest, "already logged in as %q", session.Name())
	}
	if err := CheckComponent(user); err != nil {
		return err
	}
	name, _, _ := strings.Cut(user, "/")
	account, err := session.prove(Credentials{User: name, Secret: secret})
	if err != nil {
		return err
	}
	return session.enter(account, account.Name+user[len(name):], handle)
}

// enter takes on an account that has been proven.
func (session *Session) enter(account Account, name, handle string) error {
	router := session.router
	router.mutex.Lock()
	defer router.mutex.Unlock()
	// The config may have changed while the secret was being hashed.
	policy := router.policy.Load()
	current, exists := policy.Accounts[names.Fold(account.Name)]
	if !exists || !current.sameSecret(account) || !session.IsGuest() {
		return errWrongLogin
	}
	next := identity{name: name, handle: handle}
	next.enrol(current, policy)
	return session.assume(&next)
}

// enrol is for an identity that is not in use yet.
func (identity *identity) enrol(account Account, policy *Policy) {
	identity.role, identity.account, identity.rights = member, account, account.Rights.with(policy.Guests)
}

func (account Account) sameSecret(other Account) bool {
	return account.Secret == other.Secret && account.SecretHash == other.SecretHash &&
		account.TOTPSecret == other.TOTPSecret && slices.Equal(account.Certificates, other.Certificates)
}

func (account Account) verify(secret string, attempt attempt) (bool, error) {
	if account.SecretHash == "" {
		// Digests are compared so that the time does not tell the secret's length.
		want, got := sha256.Sum256([]byte(account.Secret)), sha256.Sum256([]byte(secret))
		return subtle.ConstantTimeCompare(want[:], got[:]) == 1 && account.Secret != "", nil
	}
	return attempt.hash(func() bool { return bcrypt.CompareHashAndPassword([]byte(account.SecretHash), []byte(secret)) == nil })
}
