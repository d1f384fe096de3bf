package why

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	longestSummary = 400
	shortestHash   = 4
)

var numberAfterName = regexp.MustCompile(`(\w)(#\d+)`)

// part is something that a search can find: a commit, or an event as a whole.
type part struct {
	line    payload.Line
	commit  string // the hash of one that it is
	mention string // the hash of one that it is about
	more    string // the text that its line leaves out
}

// partsOf lists an event's, oldest first. A #forge event comes after the commits that arrived with it.
func partsOf(channel string, data []byte) (parts []part) {
	addCommit := func(commit payload.Commit) {
		if line := commit.Line(); line != nil {
			parts = append(parts, part{line: line, commit: string(commit.Commit), more: commit.Message})
		}
	}
	switch channel {
	case payload.Commits:
		var commits []payload.Commit
		_ = json.Unmarshal(data, &commits) // what is well formed is still read
		for _, commit := range commits {
			addCommit(commit)
		}
	case payload.Forge:
		var event payload.ForgeEvent
		if json.Unmarshal(data, &event) != nil || event.Kind == "" {
			break
		}
		if event.Arrived != nil {
			for _, arrival := range *event.Arrived {
				addCommit(arrival.Commit)
			}
		}
		parts = append(parts, part{line: event.Line(), mention: string(event.Commit)})
	default:
		if lines := payload.Lines(channel, data); len(lines) > 0 {
			parts = []part{{line: lines[0], more: fmt.Sprint(lines[1:])}}
		}
	}
	if len(parts) == 0 {
		return []part{{line: payload.Line{{Text: tidy(string(data), longestSummary)}}, more: string(data)}}
	}
	return parts
}

// eventOf describes one of an event's parts, or the whole event if commit is empty.
func eventOf(channel string, stored router.Event, parts []part, commit string) Event {
	event := Event{Place: Place{channel, stored.Seq}, Time: stored.Time.UTC(), Origin: tidy(stored.Origin, longestName)}
	index := slices.IndexFunc(parts, func(part part) bool { return commit != "" && part.commit == commit })
	if index >= 0 {
		event.Commit, event.Summary = commit, tidy(parts[index].line.String(), longestSummary)
		return event
	}
	if event.Summary = tidy(parts[len(parts)-1].line.String(), longestSummary); channel == payload.Commits && len(parts) > 1 {
		event.Summary += fmt.Sprintf(" (and %d more)", len(parts)-1)
	}
	return event
}

// words are what is looked for, in lower case. All must be there.
type words []string

// wordsOf drops the punctuation that comes along with a pasted word, and takes acme/widget#7 for two.
func wordsOf(text string) (found words) {
	for word := range strings.FieldsSeq(numberAfterName.ReplaceAllString(strings.ToLower(text), "$1 $2")) {
		found = append(found, cmp.Or(strings.Trim(word, "\"'`“”‘’()[]{}<>.,:;…\uFEFF\u200B"), word))
	}
	return found
}

func (words words) match(part part) bool {
	if len(words) == 0 {
		return true
	}
	var text, links strings.Builder
	for _, span := range part.line {
		// Nearly any digits are somewhere in some link or hash.
		if span.Role == payload.RoleLink {
			links.WriteString(span.Text)
		} else if span.Role != payload.RoleHash {
			text.WriteString(span.Text)
		}
	}
	all, hash := strings.ToLower(text.String()+"\n"+part.more), strings.ToLower(part.commit+part.mention)
	return !slices.ContainsFunc(words, func(word string) bool {
		isHash := word == hash || len(word) >= shortestHash && strings.HasPrefix(hash, word)
		isLink := strings.Contains(word, "://") && strings.Contains(strings.ToLower(links.String()), word)
		return !isHash && !isLink && !contains(all, word)
	})
}

// contains does not find #7 in #70.
func contains(text, word string) bool {
	if len(word) < 2 || word[0] != '#' || strings.Trim(word[1:], "0123456789") != "" {
		return strings.Contains(text, word)
	}
	return slices.ContainsFunc(strings.Split(text, word)[1:], func(rest string) bool { return rest == "" || rest[0] < '0' || rest[0] > '9' })
}
