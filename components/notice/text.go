package notice

import (
	"bytes"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// decodeText goes by a byte order mark, or else by the declared charset.
func decodeText(body []byte, charset string) (string, error) {
	declared := encoding.Nop
	if charset != "" {
		var err error
		if declared, err = htmlindex.Get(charset); err != nil {
			return "", fmt.Errorf("unknown charset %.40q", charset)
		}
	}
	text, _, err := transform.Bytes(unicode.BOMOverride(declared.NewDecoder()), body)
	if err != nil || !utf8.Valid(text) || bytes.IndexByte(text, 0) >= 0 {
		return "", errors.New("the body is not UTF-8 text; name its charset in Content-Type")
	}
	return string(text), nil
}

var terminalCode = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\x1b\[[0-9;?]*[A-Za-z]`) })

// tidy is for the piped output of a command. Outputs remove control characters, but would leave the "[31m" of a colour.
func tidy(message string) string {
	message = terminalCode().ReplaceAllString(message, "")
	return strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\uFEFF", "").Replace(message))
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// link returns the first of the candidates that is a web address, or nil.
func link(candidates ...string) *string {
	for _, candidate := range candidates {
		candidate = strings.ReplaceAll(strings.TrimSpace(candidate), " ", "%20")
		if address, err := url.Parse(candidate); err == nil && address.Host != "" && (address.Scheme == "http" || address.Scheme == "https") {
			return &candidate
		}
	}
	return nil
}
