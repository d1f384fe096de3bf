package manual_test

import (
	"regexp"
	"strings"
	"testing"
)

var settingTag = regexp.MustCompile(`setting:"(\w+)`)

// Keys such as "timeout" recur, so each is looked for on the pages of the code that takes it.
var references = map[string][]string{
	"hub":                     {"docs/config.md", "docs/limits.md", "docs/cluster.md"},
	"components/discord":      {"docs/discord.md"},
	"components/feeds":        {"docs/feeds.md"},
	"components/gitpoll":      {"docs/gitpoll.md"},
	"components/irc":          {"docs/irc.md", "docs/irc-networks.md"},
	"components/irker":        {"docs/irker.md"},
	"components/mailinglist":  {"docs/mailinglist.md"},
	"components/forward":      {"docs/forward.md"},
	"components/matrix":       {"docs/matrix.md"},
	"components/xmpp":         {"docs/xmpp.md"},
	"components/notice":       {"docs/notices.md"},
	"components/script":       {"docs/scripts.md"},
	"components/slack":        {"docs/slack.md"},
	"components/webhook":      {"docs/webhooks.md"},
	"plugins/announce":        {"docs/outputs.md"},
	"plugins/examples/output": {"docs/writing-an-output.md"},
	"shortener":               {"docs/shortener.md"},
}

// codeOf returns all that is set as code on the pages about a source file.
func codeOf(t *testing.T, source string) (code string) {
	for folder, names := range references {
		if !strings.HasPrefix(source, folder+"/") {
			continue
		}
		for _, page := range files(t, ".md", names...) {
			for _, example := range tomlExample.FindAllString(page, -1) {
				code += example + "\n"
			}
			code += strings.Join(codeSpan.FindAllString(fenced.ReplaceAllString(page, ""), -1), "\n")
		}
	}
	return code
}

func TestEveryKeyIsNamed(t *testing.T) {
	keys := 0
	for name, source := range files(t, ".go", "hub", "components", "plugins/announce", "plugins/examples/output", "shortener") {
		tags := settingTag.FindAllStringSubmatch(source, -1)
		if len(tags) == 0 || strings.HasSuffix(name, "_test.go") {
			continue
		}
		code := codeOf(t, name)
		for _, tag := range tags {
			keys++
			if !regexp.MustCompile(`\b` + tag[1] + `\b`).MatchString(code) {
				t.Errorf("%s takes the key %q, which its pages do not name", name, tag[1])
			}
		}
	}
	if keys == 0 {
		t.Error("found no key")
	}
}
