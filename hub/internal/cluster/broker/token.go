package broker

import (
	"encoding/base64"
	"strings"
)

// Token makes any text one token of a subject, and leaves a plain word readable. It is part of the stored format.
func Token(text string) string {
	if text != "" && !strings.ContainsFunc(text, isOdd) {
		return text
	}
	return "=" + base64.RawURLEncoding.EncodeToString([]byte(text))
}

// Text is the inverse of Token.
func Text(token string) string {
	encoded, isEncoded := strings.CutPrefix(token, "=")
	if !isEncoded {
		return token
	}
	text, _ := base64.RawURLEncoding.DecodeString(encoded)
	return string(text)
}

func isOdd(character rune) bool {
	isLetter := ('a' <= character && character <= 'z') || ('A' <= character && character <= 'Z')
	return !isLetter && (character < '0' || character > '9') && character != '_' && character != '-'
}
