package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"

	"github.com/fbihub/fbihub/internal/settings"
)

const quoteChannel = `# starts a comment; put a channel's name in quotes, as in "#commits"`

var (
	quotedText   = regexp.MustCompile(`"[^"]*"|'[^']*'`)
	unquotedHash = regexp.MustCompile(`[=\[,.]\s*#+\pL`)
	hiddenEnd    = regexp.MustCompile(`^[^#]*[\[,]\s*#+\pL.*\]`)
	oddSpace     = regexp.MustCompile(`^[^#]*[\x{a0}\x{2000}-\x{200b}\x{202f}\x{3000}\x{feff}]`)
	curlyQuote   = regexp.MustCompile(`^[^#]*[“”„‘’]`)
	secretive    = regexp.MustCompile(`(?i)secret|pass|token|key`)
	// A plugin may keep a secret under any key, so these messages are never passed on.
	quotesValue = regexp.MustCompile(`(?i)but found "|out of range|invalid (integer|float|datetime)|not a \w+ number|hexadecimal digits`)
)

// explainSyntax words the parser's error, without the pieces of a secret that it may quote.
func (config *Config) explainSyntax(err error) error {
	syntax, ok := errors.AsType[toml.ParseError](err)
	if !ok {
		return fmt.Errorf("%s: %w", config.Path, err)
	}
	lines := strings.Split(config.text, "\n")
	number := min(max(syntax.Position.Line, 1), len(lines))
	if open := unclosedByHash(lines[:number-1]); open > 0 && endsInList(strings.Join(lines[:open], "\n")) {
		number = open
	}
	message, line := syntax.Message, lines[number-1]
	bare := quotedText.ReplaceAllString(line, `""`)
	switch {
	case strings.Contains(message, "UTF-8"):
		message = "the file is not UTF-8; save it in that encoding"
	case strings.Contains(message, "NULL bytes"):
		message = "the file holds NUL bytes; save it as UTF-8"
	case strings.HasPrefix(line, "```"):
		message = "this is a Markdown fence; remove the lines that start with ```"
	case oddSpace.MatchString(bare):
		message = "this line holds a no-break or invisible space; type a plain one"
	case curlyQuote.MatchString(bare):
		message = `this line holds curly quotes; type straight ones (")`
	case unquotedHash.MatchString(bare):
		message = quoteChannel
	case quotesValue.MatchString(message):
		message = "this is not a TOML value; a string needs quotes, and true and false are in lower case"
	case secretive.MatchString(syntax.LastKey+line) && !strings.Contains(message, "already"):
		message = "this line is not valid TOML; a string needs quotes, and in 'single' ones it may hold backslashes"
	}
	return fmt.Errorf("%s:%d: %w", config.Path, number, settings.Problem{Key: syntax.LastKey, Message: message})
}

// unclosedByHash returns the number of the last line with a setting if a # hides its
// closing bracket, or else 0. The parser notices that only on the line that follows.
func unclosedByHash(lines []string) int {
	for index, line := range slices.Backward(lines) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		if hiddenEnd.MatchString(quotedText.ReplaceAllString(line, `""`)) {
			return index + 1
		}
		break
	}
	return 0
}
