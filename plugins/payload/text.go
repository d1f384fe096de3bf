package payload

import (
	"cmp"
	"encoding/json"
	"regexp"
	"strings"
	"unicode"
)

// Line is one line of text about an event.
type Line []Span

// Span is a run of a [Line]. Spaces and punctuation stand in spans of their
// own, so the texts are joined with nothing between them.
type Span struct {
	Role Role
	Text string
}

// Role says what a [Span] holds, for those who colour or shorten a line. More
// may be added: treat one that you do not know as [RoleText].
type Role int

// The roles of a [Span].
const (
	RoleText Role = iota
	RoleProject
	RoleBranch
	RoleHash
	RoleAuthor
	RoleLink
)

// Lines renders a payload for people: one line for each commit, post, forge event
// or line of a notice. It leaves out malformed elements, and returns nil for a channel or payload
// that it does not know. No span holds a control character, an IRC formatting
// code or a bidirectional override. The wording may change between releases.
func Lines(channel string, data []byte) []Line {
	switch strings.ToLower(channel) {
	case Commits:
		return linesOf[Commit](data)
	case MailingList:
		return linesOf[Post](data)
	case Forge:
		return linesOf[ForgeEvent]([]byte("[" + string(data) + "]"))
	case Notices:
		var notice Notice
		if json.Unmarshal(data, &notice) == nil {
			return notice.Lines()
		}
	}
	return nil
}

func linesOf[Element interface{ Line() Line }](array []byte) []Line {
	var elements []json.RawMessage
	if json.Unmarshal(array, &elements) != nil {
		return nil
	}
	var lines []Line
	for _, raw := range elements {
		var element Element
		if json.Unmarshal(raw, &element) != nil {
			continue
		}
		if line := element.Line(); line != nil {
			lines = append(lines, line)
		}
	}
	return lines
}

// heading opens every line with a bracket, so that no field can pass for a chat bot's command.
func heading(owner, project string) Line {
	name := strings.Trim(tidy(owner)+"/"+tidy(project), "/")
	return Line{{RoleText, "["}, {RoleProject, cmp.Or(name, "?")}, {RoleText, "]"}}
}

func (line Line) addLink(short string, long *string) Line {
	if tidy(short) == "" && long != nil {
		short = *long
	}
	return line.add(" ", RoleLink, short)
}

func firstLine(text string) string {
	first, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return first
}

// String returns the line as plain text, free of control characters.
func (line Line) String() string {
	var text strings.Builder
	for _, span := range line {
		text.WriteString(printable(span.Text))
	}
	return text.String()
}

// add appends a field after its separator, unless the field is blank.
func (line Line) add(separator string, role Role, text string) Line {
	if text = tidy(text); text == "" {
		return line
	}
	return append(line, Span{RoleText, separator}, Span{role, text})
}

func tidy(text string) string { return strings.TrimSpace(printable(text)) }

// colourCode matches IRC's two colour codes together with their arguments.
var colourCode = regexp.MustCompile(`\x03(\d\d?(,\d\d?)?)?|\x04([[:xdigit:]]{6}(,[[:xdigit:]]{6})?)?`)

func printable(text string) string {
	if strings.ContainsAny(text, "\x03\x04") {
		text = colourCode.ReplaceAllString(text, "")
	}
	return strings.Map(func(character rune) rune {
		switch {
		case unicode.IsSpace(character):
			return ' '
		case unicode.IsControl(character), unicode.Is(unicode.Bidi_Control, character):
			return -1
		}
		return character
	}, text)
}
