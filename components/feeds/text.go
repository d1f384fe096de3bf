package feeds

import (
	"regexp"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/net/html"
)

const (
	longestText    = 300 // characters
	terminalColour = `\x1b\[[0-9;]*m`
)

var (
	// Feeds put HTML in titles without saying so, but "Vec<T>" and "the <video> element" are text.
	markup = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`(?i)</[a-z][a-z0-9:]*>|<br\s*/?>|<img\s[^>]*src=|^\s*<p>`)
	})
	colour = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(terminalColour) })
	// The semicolon is required, or "?a&copy=1" would change.
	entity = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`&#?\w+;`) })
)

// plainText makes one line of what may be HTML.
func plainText(source string) string {
	source = colour().ReplaceAllString(source, "")
	if !markup().MatchString(source) {
		return oneLine(entity().ReplaceAllStringFunc(source, html.UnescapeString))
	}
	var text strings.Builder
	tokenizer := html.NewTokenizer(strings.NewReader(source))
	for hidden := false; ; {
		switch kind := tokenizer.Next(); kind {
		case html.ErrorToken:
			return oneLine(text.String())
		case html.TextToken:
			if !hidden {
				text.Write(tokenizer.Text())
			}
		default:
			name, _ := tokenizer.TagName()
			switch string(name) {
			case "script", "style":
				hidden = kind == html.StartTagToken
			case "br", "p", "div", "li", "td", "th", "pre", "blockquote", "hr", "h1", "h2", "h3", "h4", "h5", "h6":
				text.WriteByte(' ')
			}
		}
	}
}

func oneLine(text string) string {
	var line []rune
	for word := range strings.FieldsSeq(text) {
		for _, character := range " " + word {
			if unicode.IsControl(character) || character == ' ' && (len(line) == 0 || line[len(line)-1] == ' ') {
				continue
			}
			if line = append(line, character); len(line) > longestText {
				return strings.TrimSpace(string(line[:longestText-1])) + "…"
			}
		}
	}
	return strings.TrimSpace(string(line))
}
