package feeds

import (
	"bytes"
	"fmt"
	"mime"
	"regexp"
	"strings"
	"sync"
	"unicode/utf8"

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var declaredCharset = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\s*<\?xml[^>]*encoding\s*=\s*["']([^"']{1,40})`)
})

// toUTF8 believes the bytes first, then the XML declaration, and last the
// Content-Type, which servers often set without a look at the file.
func toUTF8(body []byte, contentType string) ([]byte, error) {
	switch start := string(body[:min(4, len(body))]); {
	case start == "\xff\xfe\x00\x00" || start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM).NewDecoder().Bytes(body)
	case strings.HasPrefix(start, "\xfe\xff") || strings.HasPrefix(start, "\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(body)
	case strings.HasPrefix(start, "\xff\xfe") || strings.IndexByte(start, 0) == 1:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(body)
	}
	body = bytes.TrimPrefix(body, []byte("\ufeff"))
	// ISO-2022-JP is valid UTF-8 too, and shows in its escapes.
	if utf8.Valid(body) && !bytes.Contains(body, []byte("\x1b$")) {
		return body, nil
	}
	_, parameters, _ := mime.ParseMediaType(contentType)
	labels := []string{parameters["charset"]}
	if found := declaredCharset().FindSubmatch(body); found != nil {
		labels = []string{string(found[1]), labels[0]}
	}
	for _, label := range labels {
		switch encoding, name := charset.Lookup(label); {
		case label == "" || strings.HasPrefix(name, "utf-"):
		case encoding == nil || name == "replacement":
			return nil, fmt.Errorf("its charset %q is unknown", label)
		default:
			return encoding.NewDecoder().Bytes(body)
		}
	}
	return withStrayBytesRead(body), nil
}

// withStrayBytesRead takes what is not UTF-8 for Windows-1252, where most of it comes from.
func withStrayBytesRead(body []byte) []byte {
	text := make([]byte, 0, len(body))
	for len(body) > 0 {
		character, size := utf8.DecodeRune(body)
		if size == 1 {
			character = charmap.Windows1252.DecodeByte(body[0])
		}
		text, body = utf8.AppendRune(text, character), body[size:]
	}
	return text
}
