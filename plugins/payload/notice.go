package payload

import "strings"

// The levels of a [Notice].
const (
	LevelInfo    = "info"
	LevelOK      = "ok"
	LevelWarning = "warning"
	LevelError   = "error"
)

// Notice is a payload on #notices, such as an alert, a deploy or a feed's item.
type Notice struct {
	Source   string  `json:"source"` // who speaks
	Message  string  `json:"message"`
	URL      *string `json:"url"`
	ShortURL string  `json:"shorturl,omitempty"`
	Level    string  `json:"level,omitempty"` // [LevelInfo] if empty
	Owner    string  `json:"owner,omitempty"`
	Project  string  `json:"project,omitempty"`
	// To names the only destinations that hear it. Their filters still apply.
	// "host:port/#channel" names an IRC channel on that server alone.
	To []string `json:"to,omitempty"`
	// Formatted is the message as its sender laid it out for IRC, with its
	// colours. Chats say it in place of the source and the message.
	Formatted string `json:"formatted,omitempty"`
}

// Lines reads "[source] text" for each line of the message that is not blank,
// with the link after the last. It is nil for a notice without a source or a message.
func (notice Notice) Lines() (lines []Line) {
	for text := range strings.Lines(notice.Message) {
		if tidy(text) != "" && tidy(notice.Source) != "" {
			lines = append(lines, heading("", notice.Source).add(" ", RoleText, text))
		}
	}
	if last := len(lines) - 1; last >= 0 {
		lines[last] = lines[last].addLink(notice.ShortURL, notice.URL)
	}
	return lines
}
