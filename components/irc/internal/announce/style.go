package announce

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"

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

// line is one message. It is drawn when it is said, since only then is it known what fits.
type line struct {
	id   string
	draw func(fits fits) string
}

// mostInDigest is about as many commits as one line of IRC holds.
const mostInDigest = 5

// lines renders the items of one event: of a push the newest, and a count of the others.
func (style *Style) lines(items []*item) (lines []line) {
	for ; len(items) > 0 && items[0].Kind != kindCommit; items = items[1:] {
		lines = append(lines, style.line(items[0]))
	}
	shown, rest := newest(items, style.MaxCommits)
	for _, commit := range shown {
		lines = append(lines, style.line(commit))
	}
	if rest != nil {
		lines = append(lines, line{id: items[0].id + "+", draw: func(fits fits) string { return format(rest, fits) }})
	}
	return lines
}

// digest renders commits in one line.
func (style *Style) digest(commits []*item) []line {
	if len(commits) == 0 {
		return nil
	}
	shown, rest := newest(commits, min(style.MaxCommits, mostInDigest))
	if len(commits) == 1 && rest == nil {
		return []line{style.line(commits[0])}
	}
	return []line{style.join(commits[0].id+"=", shown, rest)}
}

// newest returns the commits that are named, and what stands for the others, if there are any.
func newest(commits []*item, limit int) (shown []*item, rest payload.Line) {
	earlier := max(len(commits)-limit, 0)
	switch {
	case len(commits) > 0 && commits[0].cut != nil:
		rest = cutLine(*commits[0].cut)
	case earlier > 0:
		rest = payload.Line{{Text: fmt.Sprintf("(and %s)", counted(earlier, "earlier commit"))}}
	}
	return commits[earlier:], rest
}

func (style *Style) line(only *item) line { return style.join(only.id, []*item{only}, nil) }

// join renders items of one kind side by side, and then the rest.
func (style *Style) join(id string, items []*item, rest payload.Line) line {
	return line{id: id, draw: func(fits fits) string {
		var spans payload.Line
		var parts []fields
		for index, item := range items {
			own, fields := style.unhighlighted(item)
			if len(items) > 1 || rest != nil {
				own = abridged(own, index == 0)
			}
			spans, parts = append(spans, own...), append(parts, fields)
		}
		if rest != nil {
			spans = append(append(spans, payload.Span{Text: " "}), rest...)
		}
		var drawn string
		if template, chosen := style.template(items[0]); chosen {
			var err error
			if drawn, err = template.fit(parts, rest.String(), fits); err != nil {
				slog.Warn("a template failed, so the usual line is said", "kind", items[0].Kind, "error", err)
			}
		}
		if drawn == "" {
			drawn = format(spans, fits)
		}
		if !style.Colors {
			return text.Plain(drawn)
		}
		return drawn
	}}
}

// abridged drops the link of a commit's line and, of all but the first in a digest, what stands before the hash.
func abridged(spans payload.Line, first bool) payload.Line {
	if link := slices.IndexFunc(spans, isLink); link > 0 {
		spans = spans[:link-1]
	}
	if first {
		return spans
	}
	hash := slices.IndexFunc(spans, func(span payload.Span) bool { return span.Role == payload.RoleHash })
	return append(payload.Line{{Text: separator}}, spans[max(hash, 0):]...)
}

func (style *Style) unhighlighted(item *item) (payload.Line, fields) {
	if style.Highlight {
		return item.line, item.fields
	}
	spans, fields := slices.Clone(item.line), item.fields
	fields.Author = text.Unhighlight(fields.Author)
	for index, span := range spans {
		if span.Role == payload.RoleAuthor {
			spans[index].Text = text.Unhighlight(span.Text)
		}
	}
	return spans, fields
}

func (style *Style) template(item *item) (Template, bool) {
	template, chosen := style.Templates[item.Kind]
	if !chosen && item.Kind != kindCommit && item.Kind != kindPost {
		template, chosen = style.Templates[AnyForgeKind]
	}
	return template, chosen
}

// silences reports whether the item's template makes nothing of it.
func (style *Style) silences(item *item) bool {
	template, chosen := style.template(item)
	if !chosen {
		return false
	}
	line, err := template.execute(item.fields)
	return err == nil && text.Plain(line) == ""
}

// cutLine stands in for the count where the source left commits out. Their number is
// unknown even beside a total, since some may be filtered out or have been announced before.
func cutLine(cut payload.Truncation) payload.Line {
	line := payload.Line{{Text: "(and earlier commits)"}}
	if cut.Total != nil {
		line[0].Text = fmt.Sprintf("(%s in this push)", counted(*cut.Total, "commit"))
	}
	if link := (payload.Line{{Text: cmp.Or(cut.ShortURL, orEmpty(cut.URL))}}).String(); link != "" {
		line = append(line, payload.Span{Text: " "}, payload.Span{Role: payload.RoleLink, Text: link})
	}
	return line
}

func plainLine(id, words string) line {
	return line{id: id, draw: func(fits fits) string { return cutToFit(words, "", fits) }}
}

func counted(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
