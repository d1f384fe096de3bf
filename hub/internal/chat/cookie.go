package chat

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strconv"
	"strings"
)

// promiseKey need not outlast the process: a session that was taken up is in the store.
var promiseKey = []byte(rand.Text())

// Promise is a session that the hub has named, and stores only once a client takes it up.
type Promise struct{ id ID }

// Promise returns the session that a cookie names, if the hub chose it, or else a fresh one.
func (chat *Chat) Promise(cookie string) (Promise, error) {
	digits, _, _ := strings.Cut(cookie, ".")
	if id, err := strconv.ParseUint(digits, 16, 64); err == nil {
		named := Promise{ID(id)}
		if hmac.Equal([]byte(cookie), []byte(named.Cookie())) {
			return named, nil
		}
		if found, err := chat.get(sessionKey(named.id), &sessionRecord{}); found || err != nil {
			return named, err
		}
	}
	return Promise{randomID()}, nil
}

// Cookie is the secret text by which a client names the session again.
func (promise Promise) Cookie() string {
	signature := hmac.New(sha256.New, promiseKey)
	_, _ = fmt.Fprint(signature, promise.id)
	return fmt.Sprintf("%016X.%.16x", uint64(promise.id), signature.Sum(nil))
}

// Claim is Resume for a promised session.
func (client *Client) Claim(promise Promise) error {
	// Connections that claim one promise at the same moment must become one user.
	record := sessionRecord{Guest: idOf("cookie " + promise.Cookie())}
	found, err := client.chat.get(sessionKey(promise.id), &record)
	if err != nil {
		return err
	}
	return client.resume(promise.id, record, found)
}
