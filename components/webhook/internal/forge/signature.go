package forge

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"net/http"
	"strings"
)

// ErrBadSignature says no more, since strangers read it.
var ErrBadSignature = errors.New("bad signature")

// HMAC returns the HMAC-SHA256 of the parts of a message.
func HMAC(secret string, parts ...[]byte) []byte {
	digest := hmac.New(sha256.New, []byte(secret))
	for _, part := range parts {
		digest.Write(part)
	}
	return digest.Sum(nil)
}

// Headers describes a forge that signs with a hexadecimal HMAC-SHA256.
type Headers struct {
	Event, Delivery, Signature string
	Prefix                     string // of the signature
}

// Verify checks the signature of a message.
func (headers Headers) Verify(header http.Header, message []byte, secret string) error {
	signature := header.Get(headers.Signature)
	if signature == "" {
		return fmt.Errorf("missing signature: no %s header; give the webhook a secret", headers.Signature)
	}
	digits, prefixed := strings.CutPrefix(signature, headers.Prefix)
	digest, err := hex.DecodeString(digits)
	if !prefixed || err != nil || !hmac.Equal(digest, HMAC(secret, message)) {
		return ErrBadSignature
	}
	return nil
}

// Sign makes a JSON delivery.
func (headers Headers) Sign(event string, body []byte, secret string) Delivery {
	header := http.Header{}
	header.Set("Content-Type", "application/json")
	header.Set(headers.Event, event)
	header.Set(headers.Delivery, rand.Text())
	header.Set(headers.Signature, headers.Prefix+hex.EncodeToString(HMAC(secret, body)))
	return Delivery{Header: header, Body: body}
}

// Parse hands a delivery to read with the name of its event, and adds its id.
func (headers Headers) Parse(delivery Delivery, read func(event string, delivery Delivery) (Report, error)) (Report, error) {
	event := delivery.Header.Get(headers.Event)
	if event == "" {
		return Report{}, fmt.Errorf("the header %s is missing", headers.Event)
	}
	report, err := read(event, delivery)
	report.DeliveryID = delivery.Header.Get(headers.Delivery)
	return report, err
}
