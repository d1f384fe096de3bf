package gitlab

import (
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

const (
	eventHeader     = "X-Gitlab-Event"
	tokenHeader     = "X-Gitlab-Token" //nolint:gosec // a header's name
	idHeader        = "Webhook-Id"
	timeHeader      = "Webhook-Timestamp"
	signatureHeader = "Webhook-Signature"

	tolerance = 5 * time.Minute
)

// Verify takes the secret in clear, or a Standard Webhooks signature.
func (Forge) Verify(delivery forge.Delivery, secret string) error {
	token, signatures := delivery.Header.Get(tokenHeader), delivery.Header.Get(signatureHeader)
	switch {
	case token == "" && signatures == "":
		return fmt.Errorf("missing signature: no %s or %s header; give the webhook a token", tokenHeader, signatureHeader)
	case hmac.Equal(forge.HMAC(token), forge.HMAC(secret)) && token == secret: // digests first, so that timing tells nothing
		return nil
	}
	want, isKey := signature(delivery, secret)
	matches := func(given string) bool { return hmac.Equal([]byte(given), []byte(want)) }
	if !isKey || !slices.ContainsFunc(strings.Fields(signatures), matches) {
		return forge.ErrBadSignature
	}
	seconds, err := strconv.ParseInt(delivery.Header.Get(timeHeader), 10, 64)
	if err != nil || time.Since(time.Unix(seconds, 0)).Abs() > tolerance {
		return fmt.Errorf("stale signature: %s is more than %s from the hub's clock", timeHeader, tolerance)
	}
	return nil
}

// signature reports false if the secret is no signing token.
func signature(delivery forge.Delivery, secret string) (string, bool) {
	encoded, prefixed := strings.CutPrefix(secret, "whsec_")
	key, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(encoded, "="))
	if !prefixed || err != nil || len(key) == 0 {
		return "", false
	}
	preamble := delivery.Header.Get(idHeader) + "." + delivery.Header.Get(timeHeader) + "."
	return "v1," + base64.StdEncoding.EncodeToString(forge.HMAC(string(key), []byte(preamble), delivery.Body)), true
}

// Sign signs with a signing token, and sends any other secret as it is.
func (Forge) Sign(event string, body []byte, secret string) forge.Delivery {
	delivery := forge.Delivery{Header: http.Header{}, Body: body}
	delivery.Header.Set("Content-Type", "application/json")
	delivery.Header.Set(eventHeader, cmp.Or(event, "Push Hook"))
	delivery.Header.Set(idHeader, rand.Text())
	delivery.Header.Set(timeHeader, strconv.FormatInt(time.Now().Unix(), 10))
	if signed, isKey := signature(delivery, secret); isKey {
		delivery.Header.Set(signatureHeader, signed)
	} else {
		delivery.Header.Set(tokenHeader, secret)
	}
	return delivery
}
