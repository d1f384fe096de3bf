package cli

import (
	"encoding/json"
	"os"
	"runtime"
	"strings"
	"sync"
	"unicode"

	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// style is an SGR code. All have two digits, so that painted cells of a table line up.
type style string

const (
	normal  style = "00"
	bold    style = "01"
	faint   style = "02"
	red     style = "31"
	green   style = "32"
	yellow  style = "33"
	blue    style = "34"
	magenta style = "35"
	cyan    style = "36"
)

var colourful = sync.OnceValue(func() bool {
	// Of Windows's consoles, only Windows Terminal takes escape codes unasked.
	able := os.Getenv("TERM") != "dumb" && (runtime.GOOS != "windows" || os.Getenv("WT_SESSION") != "")
	return able && os.Getenv("NO_COLOR") == "" && term.IsTerminal(int(os.Stdout.Fd()))
})

// paint styles text that is bound for standard output.
func paint(style style, text string) string {
	if style == "" || !colourful() {
		return text
	}
	return "\x1b[" + string(style) + "m" + text + "\x1b[0m"
}

// plain keeps other people's text from driving the terminal.
func plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text)
}

func addJSONFlag(command *cobra.Command, asJSON *bool) {
	command.Flags().BoolVar(asJSON, "json", false, "print JSON")
}

// report prints facts for a program, or text for a person.
func report(asJSON bool, facts any, text string) error {
	if asJSON {
		return printJSON(facts)
	}
	_, err := os.Stdout.WriteString(text)
	return err
}

func printJSON(value any) error {
	encoder := json.NewEncoder(os.Stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
