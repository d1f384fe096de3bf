package announce

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// style says how a channel is spoken to.
type style struct {
	MaxCommits int               `setting:"max_commits"`
	MaxLines   int               `setting:"max_lines"`
	MaxBacklog int               `setting:"max_backlog"`
	Colors     bool              `setting:"colors"`
	Notice     bool              `setting:"notice"`
	Highlight  bool              `setting:"highlight"`
	Templates  map[string]layout `setting:"templates"` // by kind, or "forge" for each of a forge's kinds
}

// defaultStyle is that of a channel with only a name.
func defaultStyle() style {
	return style{MaxCommits: 3, MaxLines: 5, MaxBacklog: 60, Colors: true, Highlight: true}
}

// line is one message. It is drawn when it is said, since only then is it known what fits.
type line struct {
	id    string
	draw  func(fits fits) string
	event *plugins.Event // in place of a text
}

// mostInDigest is about as many commits as one line of IRC holds.
const mostInDigest = 5

// lines renders the items of one event: of a push the newest, and a count of the others.
func (style *style) lines(items []*item) (lines []line) {
	if len(items) == 1 && items[0].Kind == kindNotice {
		return style.noticeLines(items[0])
	}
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
func (style *style) digest(commits []*item) []line {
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

func (style *style) line(only *item) line { return style.join(only.id, []*item{only}, nil) }

// join renders items of one kind side by side, and then the rest.
func (style *style) join(id string, items []*item, rest payload.Line) line {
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
		if first := items[0]; drawn == "" && first.formatted != "" {
			drawn = cutToFit(first.formatted, strings.TrimRight(" "+first.Link, " "), fits)
		}
		if drawn == "" {
			drawn = format(spans, fits)
		}
		if !style.Colors {
			return plain(drawn)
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

func (style *style) unhighlighted(item *item) (payload.Line, fields) {
	if style.Highlight {
		return item.line, item.fields
	}
	spans, fields := slices.Clone(item.line), item.fields
	fields.Author = unhighlight(fields.Author)
	for index, span := range spans {
		if span.Role == payload.RoleAuthor {
			spans[index].Text = unhighlight(span.Text)
		}
	}
	return spans, fields
}

func (style *style) template(item *item) (layout, bool) {
	template, chosen := style.Templates[item.Kind]
	if !chosen && item.Kind != kindCommit && item.Kind != kindPost && item.Kind != kindNotice {
		template, chosen = style.Templates[anyForgeKind]
	}
	return template, chosen
}

// silences reports whether the item's template makes nothing of it.
func (style *style) silences(item *item) bool {
	template, chosen := style.template(item)
	if !chosen {
		return false
	}
	line, err := template.execute(item.fields)
	return err == nil && plain(line) == ""
}

// cutLine stands in for the count where the source left commits out. Their number is
// unknown even beside a total, since some may be filtered out or have been announced before.
func cutLine(cut payload.Truncation) payload.Line {
	line := payload.Line{{Text: "(and earlier commits)"}}
	if cut.Total != nil {
		line[0].Text = fmt.Sprintf("(%s in this push)", counted(*cut.Total, "commit"))
	}
	return withLink(line, payload.Line{{Text: cmp.Or(cut.ShortURL, orEmpty(cut.URL))}}.String())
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
