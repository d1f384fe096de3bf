package config

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// maxSuspects bounds the work, since the file is parsed again for each.
const maxSuspects = 100

var channelLikeComment = regexp.MustCompile(`^[^#]*#+\pL[^\s,]*\s*(,|$)`)

// commentedChannels finds unquoted channels in lists of several lines, where TOML takes them for comments.
func (config *Config) commentedChannels() (warnings []error) {
	var number, end, suspects int
	for line := range strings.Lines(config.text) {
		number, end = number+1, end+len(line)
		if !channelLikeComment.MatchString(quotedText.ReplaceAllString(line, `""`)) {
			continue
		}
		if suspects++; suspects > maxSuspects {
			break
		}
		if endsInList(config.text[:end]) {
			warnings = append(warnings, fmt.Errorf("%s:%d: %s, or a space after the # of a comment", config.Path, number, quoteChannel))
		}
	}
	return warnings
}

func endsInList(text string) bool {
	return slices.ContainsFunc([]string{"]", "]}", "]}]"}, func(closing string) bool {
		_, err := toml.Decode(text+"\n"+closing, new(map[string]any))
		return err == nil
	})
}
