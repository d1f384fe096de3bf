package slacktest

import (
	"encoding/json"
	"html"
	"net/url"
	"regexp"
	"strings"
	"unicode/utf8"
)

var (
	slackMention = regexp.MustCompile(`<[!@][^>]*>`)
	slackStyle   = regexp.MustCompile("[*_`](\\S+)[*_`]")
	mentions     = map[string]*regexp.Regexp{
		"mattermost": regexp.MustCompile(`<[!@]\w+>|@\w+`),
		"rocketchat": regexp.MustCompile(`@[\w.-]+`),
		"zulip":      regexp.MustCompile(`@_?\*+[^*]+\*+`),
	}
	// Each has these groups: an escape, bold text, a link's label and address, other markup, and a bare link.
	markup = map[string]*regexp.Regexp{
		"mattermost": markupOf(`\\[[:punct:]]|&#?\w+;`, `\*\*`),
		"rocketchat": markupOf("\\\\[*_~`#.]", `\*`),
		"zulip":      markupOf(`&#?\w+;`, `\*`),
	}
)

func markupOf(escape, bold string) *regexp.Regexp {
	return regexp.MustCompile(`(` + escape + `)|` + bold + `((?:\\.|[^*\n])+)` + bold + `|\[((?:\\.|[^\]\n])*)\]\(([^)\s]+)\)|` +
		"(\\*[^*\\n]+\\*|\\b_[^_\\n]+_|`[^`\\n]+`|~[^~\\n]+~|:\\w+:|(?m:^(?:[-#>]|\\d+\\.) ))|(https?://\\S+)")
}

// readSlack returns a message as Slack shows it, or else the code of its refusal.
func readSlack(sent post) (message Message, refusal string) {
	message = Message{Source: sent.Text, Alerted: slackMention.FindAllString(sent.Text, -1), Unfurls: isOn(sent.UnfurlLinks) || isOn(sent.UnfurlMedia)}
	if sent.Text == "" {
		return message, "no_text"
	} else if utf8.RuneCountInString(sent.Text) > webhooks["slack"].longest {
		return message, "msg_too_long"
	}
	if len(sent.Blocks) == 0 {
		if isOn(sent.Markdown) {
			sent.Text = slackStyle.ReplaceAllString(sent.Text, "$1")
		}
		message.Shown = html.UnescapeString(sent.Text)
		return message, ""
	}
	var blocks []element
	if json.Unmarshal(sent.Blocks, &blocks) != nil || len(blocks) != 1 || blocks[0].Type != "rich_text" ||
		len(blocks[0].Elements) != 1 || blocks[0].Elements[0].Type != "rich_text_section" {
		return message, "invalid_blocks"
	}
	for _, part := range blocks[0].Elements[0].Elements {
		if _, err := url.ParseRequestURI(part.URL); part.Type == "link" && err == nil {
			message.Links = append(message.Links, part.URL)
		} else if part.Type != "text" || part.Text == "" {
			return message, "invalid_blocks"
		}
		if message.Shown += part.Text + part.URL; part.Style.Bold {
			message.Bold = append(message.Bold, part.Text)
		}
	}
	return message, ""
}

type element struct {
	Type, Text, URL string
	Style           struct{ Bold bool }
	Elements        []element
}

// readMarkdown knows enough of a dialect to lose what a client would take for markup.
func readMarkdown(service string, sent post) Message {
	message := Message{Source: sent.Text, Alerted: mentions[service].FindAllString(sent.Text, -1)}
	var show func(string) string
	show = func(text string) (shown string) {
		for found := markup[service].FindStringSubmatchIndex(text); found != nil; found = markup[service].FindStringSubmatchIndex(text) {
			groups := markup[service].FindStringSubmatch(text)
			shown, text = shown+text[:found[0]], text[found[1]:]
			switch {
			case groups[1] != "":
				shown += html.UnescapeString(strings.TrimPrefix(groups[1], `\`))
			case groups[2] != "":
				bold := show(groups[2])
				shown, message.Bold = shown+bold, append(message.Bold, bold)
			case groups[4] != "":
				shown, message.Links = shown+show(groups[3]), append(message.Links, groups[4])
			case groups[6] != "":
				shown, message.Links = shown+groups[6], append(message.Links, groups[6])
				message.Unfurls = service == "mattermost" || service == "rocketchat" && isOn(sent.ParseURLs)
			}
		}
		return shown + text
	}
	message.Shown = show(sent.Text)
	return message
}
