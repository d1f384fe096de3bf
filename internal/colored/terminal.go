package colored

import (
	"regexp"
	"strings"
)

var escapeSequence = regexp.MustCompile(`\x1b\[[0-?]*[ -/]*[@-~]`)

// renditions are a terminal's reset, bold and eight colours, as IRC writes them.
var renditions = map[string]string{
	"": "\x0f", "1": "\x02", "30": "\x0301", "31": "\x0304", "32": "\x0303", "33": "\x0307",
	"34": "\x0302", "35": "\x0306", "36": "\x0310", "37": "\x0315",
}

// fromTerminal translates ANSI colours, which irkerhook can send, and removes other
// escape sequences whole. Without their first byte the rest would show as text.
func fromTerminal(line string) string {
	return escapeSequence.ReplaceAllStringFunc(line, func(sequence string) (codes string) {
		parameters, isRendition := strings.CutSuffix(sequence[2:], "m")
		if !isRendition {
			return ""
		}
		for parameter := range strings.SplitSeq(parameters, ";") {
			if parameter == "38" || parameter == "48" {
				break // the numbers after these are a colour's parts
			}
			codes += renditions[strings.TrimLeft(parameter, "0")]
		}
		return codes
	})
}
