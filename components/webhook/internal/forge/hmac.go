package forge

import (
	"crypto/hmac"
	"crypto/sha256"
)

// HMAC returns the HMAC-SHA256 of a message.
func HMAC(secret string, message []byte) []byte {
	digest := hmac.New(sha256.New, []byte(secret))
	digest.Write(message)
	return digest.Sum(nil)
}
