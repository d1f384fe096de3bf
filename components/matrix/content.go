package matrix

import (
	"encoding/json"
	"html"
	"strings"

	"github.com/fbihub/fbihub/plugins/announce"
)

// An event holds 64 KiB, with its signatures and all else that servers add.
const largestContent = 48 << 10

// content is that of a message, a membership or a tombstone, with the fields that the bot reads or writes.
type content struct {
	Type     string    `json:"msgtype"`
	Body     string    `json:"body"`
	Format   string    `json:"format"`
	HTML     string    `json:"formatted_body"`
	Mentions *mentions `json:"m.mentions"`
	Relation *relation `json:"m.relates_to,omitempty"`
	ID       string    `json:"io.github.fbihub.id,omitempty"`

	Membership  string `json:"membership,omitempty"`
	DisplayName string `json:"displayname,omitempty"`
	Reason      string `json:"reason,omitempty"`
	Replacement string `json:"replacement_room,omitempty"`
}

type mentions struct {
	Users []string `json:"user_ids,omitempty"`
}

type relation struct {
	Type        string     `json:"rel_type"`
	Event       string     `json:"event_id"`
	ReplyTo     *reference `json:"m.in_reply_to"`
	FallingBack bool       `json:"is_falling_back"`
}

type reference struct {
	Event string `json:"event_id"`
}

// notice marks up a message. Its empty m.mentions turns off the rules that look for names in the body.
func notice(spans []announce.Span) content {
	var whole, plain, marked strings.Builder
	for _, span := range spans {
		whole.WriteString(span.Text)
	}
	rest := whole.String()
	for _, span := range spans {
		text := defuse(span, rest)
		rest = rest[len(span.Text):]
		plain.WriteString(text)
		marked.WriteString(markUp(span, text))
	}
	return content{Type: "m.notice", Body: plain.String(), Format: "org.matrix.custom.html", HTML: marked.String(), Mentions: &mentions{}}
}

// defuse breaks each @room, which older servers and clients heed despite m.mentions.
// One may run on into the next span, so rest is the message from this span on.
func defuse(span announce.Span, rest string) string {
	const everyone = "@room"
	var text strings.Builder
	for index := range len(span.Text) {
		switch ahead := rest[index:]; {
		case !strings.EqualFold(ahead[:min(len(ahead), len(everyone))], everyone):
			text.WriteByte(ahead[0])
		case span.Link:
			text.WriteString("%40")
		default:
			text.WriteString("@\u2060")
		}
	}
	return text.String()
}

func markUp(span announce.Span, text string) string {
	if text == "" {
		return ""
	}
	marked := strings.ReplaceAll(html.EscapeString(text), "\n", "<br>")
	// Clients draw a link to matrix.to as a mention.
	if span.Link && !strings.Contains(strings.ToLower(text), "//matrix.to") {
		marked = `<a href="` + html.EscapeString(text) + `">` + marked + "</a>"
	}
	if span.Bold {
		marked = "<b>" + marked + "</b>"
	}
	if span.Color != "" {
		marked = `<span data-mx-color="` + html.EscapeString(span.Color) + `">` + marked + "</span>"
	}
	return marked
}

func fits(spans []announce.Span) bool {
	encoded, err := json.Marshal(notice(spans))
	return err == nil && len(encoded) <= largestContent
}
