package announce

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/components/irc/internal/text"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Style says how a channel is spoken to.
type Style struct {
	MaxCommits int                 `setting:"max_commits"`
	MaxBacklog int                 `setting:"max_backlog"`
	Colors     bool                `setting:"colors"`
	Notice     bool                `setting:"notice"`
	Highlight  bool                `setting:"highlight"`
	Templates  map[string]Template `setting:"templates"` // by kind, or "forge" for each of a forge's kinds
}

// DefaultStyle is that of a channel with only a name.
func DefaultStyle() Style { return Style{MaxCommits: 3, MaxBacklog: 60, Colors: true, Highlight: true} }

// lines renders the items of one event: of a push the newest, and a count of the others.
func (style Style) lines(items []item) []client.Line {
	earlier := 0
	if len(items) > 0 && items[0].Kind == kindCommit {
		earlier = max(len(items)-style.MaxCommits, 0)
	}
	var lines []client.Line
	for _, item := range items[earlier:] {
		lines = append(lines, style.line(item))
	}
	if len(items) > 0 && items[0].cut != nil {
		lines = append(lines, cutLine(*items[0].cut))
	} else if earlier > 0 {
		lines = append(lines, plainLine(fmt.Sprintf("(and %s)", counted(earlier, "earlier commit"))))
	}
	return lines
}

func (style Style) line(item item) client.Line {
	if !style.Highlight {
		item.Author, item.line = text.Unhighlight(item.Author), slices.Clone(item.line)
		for index, span := range item.line {
			if span.Role == payload.RoleAuthor {
				item.line[index].Text = text.Unhighlight(span.Text)
			}
		}
	}
	return func(room int) string {
		line := format(item.line, room)
		if template, chosen := style.template(item); chosen {
			if custom, err := template.fit(item.fields, room); err == nil {
				line = custom
			} else {
				slog.Warn("a template failed, so the usual line is said", "kind", item.Kind, "error", err)
			}
		}
		if !style.Colors {
			return text.Plain(line)
		}
		return line
	}
}

func (style Style) template(item item) (Template, bool) {
	template, chosen := style.Templates[item.Kind]
	if !chosen && item.Kind != kindCommit && item.Kind != kindPost {
		template, chosen = style.Templates[AnyForgeKind]
	}
	return template, chosen
}

// silences reports whether the item's template makes nothing of it.
func (style Style) silences(item item) bool {
	template, chosen := style.template(item)
	if !chosen {
		return false
	}
	line, err := template.execute(item.fields)
	return err == nil && text.Plain(line) == ""
}

// cutLine stands in for the count where the source left commits out. Their number is
// unknown even beside a total, since some may be filtered out or have been announced before.
func cutLine(cut payload.Truncation) client.Line {
	line := payload.Line{{Text: "(and earlier commits)"}}
	if cut.Total != nil {
		line[0].Text = fmt.Sprintf("(%s in this push)", counted(*cut.Total, "commit"))
	}
	if link := (payload.Line{{Text: cmp.Or(cut.ShortURL, orEmpty(cut.URL))}}).String(); link != "" {
		line = append(line, payload.Span{Text: " "}, payload.Span{Role: payload.RoleLink, Text: link})
	}
	return func(room int) string { return format(line, room) }
}

func plainLine(line string) client.Line {
	return func(room int) string { return text.Cut(line, room) }
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
