package announce

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins/payload"
)

// levelRoles borrow the colours of other roles for a notice's source.
var levelRoles = map[string]payload.Role{payload.LevelOK: payload.RoleAuthor, payload.LevelWarning: payload.RoleBranch, payload.LevelError: roleAlarm}

// noticeItem has an item of its own in body for each line that any destination may say.
func noticeItem(data []byte) (item, error) {
	var notice payload.Notice
	err := json.Unmarshal(data, &notice)
	level := strings.ToLower(notice.Level)
	if _, known := levelRoles[level]; !known {
		level = payload.LevelInfo
	}
	whole := item{to: notice.To, fields: fields{
		Kind: kindNotice, Action: level, Owner: notice.Owner, Project: notice.Project, Source: notice.Source,
		Subject: notice.Message, Link: cmp.Or(notice.ShortURL, orEmpty(notice.URL)),
	}}
	notice.URL, notice.ShortURL = nil, "" // the link goes after the last line that a destination says
	lines := notice.Lines()
	var formatted []string
	for line := range strings.Lines(notice.Formatted) {
		if line = sayable(strings.TrimRight(line, "\r\n")); strings.TrimSpace(plain(line)) != "" {
			formatted = append(formatted, line)
		}
	}
	for index, line := range lines[:min(len(lines), mostLines)] {
		part := item{line: line, fields: whole.fields}
		part.Subject, part.Link, line[1].Role = line[len(line)-1].Text, "", cmp.Or(levelRoles[level], payload.RoleProject)
		if len(formatted) == len(lines) {
			part.formatted = formatted[index]
		}
		whole.line, whole.body = line, append(whole.body, part.tidied())
	}
	whole.length = len(lines)
	return whole, err
}

// noticeLines renders the first lines of a notice, and counts the rest.
func (style *style) noticeLines(notice *item) (lines []line) {
	shown := notice.body[:min(len(notice.body), style.MaxLines)]
	for index, part := range shown {
		part := *part
		part.id = fmt.Sprint(notice.id, "/", index)
		if index == notice.length-1 {
			part.line, part.Link = withLink(part.line, notice.Link), notice.Link
		}
		if !style.silences(&part) {
			lines = append(lines, style.line(&part))
		}
	}
	if rest := notice.length - len(shown); rest > 0 {
		count := withLink(payload.Line{{Text: fmt.Sprintf("(and %s)", counted(rest, "more line"))}}, notice.Link)
		lines = append(lines, line{id: notice.id + "+", draw: func(fits fits) string { return format(count, fits) }})
	}
	return lines
}

func withLink(line payload.Line, link string) payload.Line {
	if link == "" {
		return line
	}
	return append(slices.Clip(line), payload.Span{Text: " "}, payload.Span{Role: payload.RoleLink, Text: link})
}
