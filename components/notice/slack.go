package notice

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/fbihub/fbihub/plugins/payload"
)

// slackMessage is what tools send to an incoming webhook. They are loose about
// types, and Slack adds kinds of block, so its parts are read as plain JSON.
type slackMessage struct {
	Text        any
	Blocks      []any
	Attachments []struct {
		Pretext, Title, Text, Fallback any
		TitleLink                      string `json:"title_link"`
		Color                          any
		Fields                         []struct{ Title, Value any }
		Blocks                         []any
	}
}

func readSlack(document string) (reading, error) {
	var message slackMessage
	if err := decodeJSON(document, &message); err != nil {
		return reading{}, err
	}
	var notice payload.Notice
	// Beside blocks, the text only stands in for them.
	lines := []string{cmp.Or(join("\n", slackTexts(message.Blocks)...), slackText(message.Text))}
	for _, attachment := range message.Attachments {
		title := slackText(attachment.Title)
		if notice.URL == nil {
			notice.URL = link(attachment.TitleLink)
		} else {
			title = labelled(title, attachment.TitleLink)
		}
		parts := []string{title, slackText(attachment.Text)}
		for _, field := range attachment.Fields {
			parts = append(parts, join(": ", slackText(field.Title), slackText(field.Value)))
		}
		body := join("\n", append(parts, slackTexts(attachment.Blocks)...)...)
		lines = append(lines, slackText(attachment.Pretext), cmp.Or(body, slackText(attachment.Fallback)))
		notice.Level = graver(notice.Level, colourLevel(attachment.Color))
	}
	// A line is often given twice, as the text and as its attachment's fallback.
	notice.Message = strings.Join(slices.Compact(strings.Split(join("\n", lines...), "\n")), "\n")
	return reading{notice: notice, fromSlackTool: true}, nil
}

func colourLevel(colour any) string {
	switch strings.ToLower(strings.TrimSpace(slackText(colour))) {
	case "good":
		return payload.LevelOK
	case "warning":
		return payload.LevelWarning
	case "danger":
		return payload.LevelError
	}
	return ""
}

func slackTexts(list any) (texts []string) {
	elements, _ := list.([]any)
	for _, element := range elements {
		texts = append(texts, slackText(element))
	}
	return texts
}

// slackText reads a string with markup, a block, or anything within a block.
func slackText(value any) string {
	switch value := value.(type) {
	case string:
		return readableMarkup(value)
	case map[string]any:
		return blockText(value)
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case bool:
		return strconv.FormatBool(value)
	}
	return ""
}

func blockText(block map[string]any) string {
	field := func(name string) string { text, _ := block[name].(string); return text }
	switch field("type") {
	case "text":
		return field("text")
	case "plain_text":
		return unescape(field("text"))
	case "link":
		return labelled(field("text"), field("url"))
	case "button":
		if field("url") == "" {
			return "" // nobody can press it here
		}
		return labelled(slackText(block["text"]), field("url"))
	case "emoji":
		return ":" + field("name") + ":"
	case "user", "usergroup", "broadcast":
		return "@" + cmp.Or(field("user_id"), field("usergroup_id"), field("range"))
	case "channel":
		return "#" + field("channel_id")
	case "image":
		return labelled(field("alt_text"), field("image_url"))
	case "context", "actions":
		elements, _ := block["elements"].([]any)
		return join(" ", slackTexts(slices.DeleteFunc(elements, isImage))...)
	case "rich_text_section", "rich_text_quote", "rich_text_preformatted":
		return strings.Join(slackTexts(block["elements"]), "")
	}
	lines := []string{slackText(block["text"])}
	if !isImage(block["accessory"]) {
		lines[0] = join(" ", lines[0], slackText(block["accessory"]))
	}
	for _, text := range slackTexts(block["fields"]) {
		lines = append(lines, oneLine(text))
	}
	return join("\n", append(lines, slackTexts(block["elements"])...)...)
}

// isImage finds the icons beside a text, which say nothing.
func isImage(element any) bool {
	object, _ := element.(map[string]any)
	return object["type"] == "image"
}

var slackMarkup = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`<((?:[@#!]|[a-zA-Z][a-zA-Z0-9+.-]*://|mailto:|tel:)[^<>|\n]+)(?:\|([^<>]*))?>`)
})

// readableMarkup spells out links and mentions. Other angle brackets stay, since few tools escape them.
func readableMarkup(text string) string {
	return unescape(slackMarkup().ReplaceAllStringFunc(text, func(markup string) string {
		target, label, _ := strings.Cut(markup[1:len(markup)-1], "|")
		switch sign := target[:1]; sign {
		case "@", "#":
			return sign + strings.TrimPrefix(cmp.Or(label, target[1:]), sign)
		case "!":
			return cmp.Or(label, "@"+target[1:])
		}
		return labelled(label, strings.TrimPrefix(target, "mailto:"))
	}))
}

func unescape(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return strings.NewReplacer("&amp;", "&", "&lt;", "<", "&gt;", ">").Replace(text)
}

func labelled(label, address string) string {
	if label == "" || address == "" || label == address {
		return cmp.Or(label, address)
	}
	return label + " (" + address + ")"
}

// join leaves out the parts that are blank.
func join(separator string, parts ...string) string {
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return strings.TrimSpace(part) == "" }), separator)
}
