package slack

import (
	"slices"
	"strings"
	"unicode/utf16"

	"github.com/slack-go/slack"

	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	longestOnSlack = 4000
	// joiner is invisible, and parts what a service would read as one sign.
	joiner = "\u2060"
)

// richText is the one form of message in which Slack has bold and links, and yet reads no markup in the text.
func richText(spans []announce.Span) slack.Block {
	section := slack.NewRichTextSection()
	for _, span := range spans {
		var style *slack.RichTextSectionTextStyle
		if span.Bold {
			style = &slack.RichTextSectionTextStyle{Bold: true}
		}
		if span.Link {
			section.Elements = append(section.Elements, slack.NewRichTextSectionLinkElement(span.Text, "", style))
		} else if span.Text != "" {
			section.Elements = append(section.Elements, slack.NewRichTextSectionTextElement(span.Text, style))
		}
	}
	return slack.NewRichTextBlock("", section)
}

// plainText is for notifications, and is all that Slack's imitators read.
func plainText(spans []announce.Span) string {
	var text strings.Builder
	for _, span := range defused(spans) {
		text.WriteString(span.Text)
	}
	return strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text.String())
}

// defused breaks every mention that is written with an @, as all are on Slack's imitators.
func defused(spans []announce.Span) []announce.Span {
	spans = slices.Clone(spans)
	for index, span := range spans {
		harmless := "@" + joiner
		if span.Link {
			harmless = "%40"
		}
		spans[index].Text = strings.ReplaceAll(span.Text, "@", harmless)
	}
	return spans
}

func fitsSlack(spans []announce.Span) bool { return length(plainText(spans)) <= longestOnSlack }

// length counts as JavaScript does, which is the most that any of the services counts.
func length(text string) (units int) {
	for _, character := range text {
		units += utf16.RuneLen(character)
	}
	return units
}
