package manual_test

import (
	"regexp"
	"strings"
	"testing"
)

var settingTag = regexp.MustCompile(`setting:"(\w+)`)

// Keys such as "timeout" recur, so each is looked for on the pages of the code that takes it.
var references = map[string][]string{
	"hub":                     {"docs/reference/config.md", "docs/reference/limits.md", "docs/run/cluster.md"},
	"components/discord":      {"docs/outputs/discord.md"},
	"components/feeds":        {"docs/sources/feeds.md"},
	"components/gitpoll":      {"docs/sources/gitpoll.md"},
	"components/irc":          {"docs/outputs/irc.md", "docs/outputs/irc-networks.md"},
	"components/irker":        {"docs/sources/irker.md"},
	"components/mailinglist":  {"docs/sources/mailinglist.md"},
	"components/forward":      {"docs/outputs/forward.md"},
	"components/matrix":       {"docs/outputs/matrix.md"},
	"components/xmpp":         {"docs/outputs/xmpp.md"},
	"components/notice":       {"docs/sources/notices.md"},
	"components/script":       {"docs/write/scripts.md"},
	"components/slack":        {"docs/outputs/slack.md"},
	"components/webhook":      {"docs/sources/webhooks.md", "docs/sources/catching-up.md"},
	"plugins/announce":        {"docs/outputs/outputs.md"},
	"plugins/examples/output": {"docs/write/writing-an-output.md"},
	"shortener":               {"docs/outputs/shortener.md"},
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
