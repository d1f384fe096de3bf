package shortener

import (
	"fmt"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"
)

const maxURLBytes = 4096

// canShorten reports whether text is an address that a redirect can safely lead to.
func canShorten(text string) bool {
	if len(text) > maxURLBytes || strings.ContainsFunc(text, unicode.IsControl) {
		return false
	}
	parsed, err := url.Parse(text)
	return err == nil && (parsed.Scheme == "http" || parsed.Scheme == "https") && parsed.Hostname() != ""
}

// location escapes only what a Location header cannot carry. Printing a parsed
// URL would also rewrite parts that the other site may read as they are.
func location(text string) string {
	var escaped []byte
	for _, character := range []byte(text) {
		if character == ' ' || character >= utf8.RuneSelf {
			escaped = fmt.Appendf(escaped, "%%%02X", character)
		} else {
			escaped = append(escaped, character)
		}
	}
	return string(escaped)
}
