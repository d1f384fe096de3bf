package router

import (
	"crypto/sha256"
	"crypto/subtle"
	"strings"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/fbihub/fbihub/internal/names"
)

const (
	maxFailedLogins  = 5
	concurrentHashes = 1
	hashingPatience  = 10 * time.Second
)

// Login makes a guest's session an account's, under the name NAME or NAME/anything.
func (session *Session) Login(user, secret string) error {
	if !session.IsGuest() {
		return Errorf(BadRequest, "already logged in as %q", session.Name())
	}
	if err := CheckComponent(user); err != nil {
		return err
	}
	router := session.router
	name, _, _ := strings.Cut(user, "/")
	key := names.Fold(name)
	account := router.policy.Load().Accounts[key]
	accepted, err := router.verify(account, secret)
	if err != nil {
		return err
	}

	router.mutex.Lock()
	defer router.mutex.Unlock()
	// The config may have changed while the secret was being hashed.
	policy := router.policy.Load()
	if current := policy.Accounts[key]; accepted && current.sameSecret(account) {
		return session.assume(memberIdentity(current.Name+user[len(name):], current, policy))
	}
	if session.failedLogins++; session.failedLogins >= maxFailedLogins {
		return Fatalf(Unauthorized, "wrong user or secret, %d times", maxFailedLogins)
	}
	return Errorf(Unauthorized, "wrong user or secret")
}

func memberIdentity(name string, account Account, policy *Policy) *identity {
	return &identity{name: name, role: member, account: account, rights: account.Rights.with(policy.Guests)}
}

func (account Account) sameSecret(other Account) bool {
	return account.Secret == other.Secret && account.SecretHash == other.SecretHash
}

func (router *Router) verify(account Account, secret string) (bool, error) {
	if account.SecretHash == "" {
		// Digests are compared so that the time does not tell the secret's length.
		want, got := sha256.Sum256([]byte(account.Secret)), sha256.Sum256([]byte(secret))
		return subtle.ConstantTimeCompare(want[:], got[:]) == 1 && account.Secret != "", nil
	}
	select {
	case router.hashing <- struct{}{}:
		defer func() { <-router.hashing }()
		return bcrypt.CompareHashAndPassword([]byte(account.SecretHash), []byte(secret)) == nil, nil
	case <-time.After(hashingPatience):
		return false, Errorf(Unavailable, "too many logins at once; try again later")
	}
}
