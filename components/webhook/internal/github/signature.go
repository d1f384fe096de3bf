package github

import (
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

const signaturePrefix = "sha256="

// Verify checks the signature of the bytes as received, which for a form are
// the encoded ones. The legacy SHA-1 header counts for nothing.
func (Forge) Verify(delivery forge.Delivery, secret string) error {
	signature := delivery.Header.Get(signatureHeader)
	if signature == "" {
		return fmt.Errorf("missing signature: no %s header; give the webhook a secret", signatureHeader)
	}
	digits, prefixed := strings.CutPrefix(signature, signaturePrefix)
	digest, err := hex.DecodeString(digits)
	if !prefixed || err != nil || !hmac.Equal(digest, forge.HMAC(secret, delivery.Body)) {
		return errors.New("bad signature")
	}
	return nil
}

// Sign makes a JSON delivery.
func (Forge) Sign(event string, body []byte, secret string) forge.Delivery {
	header := http.Header{}
	header.Set("Content-Type", "application/json")
	header.Set(eventHeader, cmp.Or(event, pushEvent))
	header.Set(deliveryHeader, rand.Text())
	header.Set(signatureHeader, signaturePrefix+hex.EncodeToString(forge.HMAC(secret, body)))
	return forge.Delivery{Header: header, Body: body}
}
