package chat

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/plugins/payload"
)

// A kept channel's events are not copied into its room's log. Reads merge the
// two, so a room has all the history from the start, and publishers pay nothing for it.

const (
	historyPage = 64
	maxLines    = 20
	maxRawBytes = 2000
)

var markPrefix = []byte(`,"` + router.ChatKey + `":`)

// isCopy reports whether chat itself published the event, as the channel's copy of a message in its room.
func isCopy(event *router.Event) bool { return bytes.HasPrefix(event.Extra, markPrefix) }

// messageOf shows a publish as a message from its origin, whatever sender the payload claims.
func messageOf(event *router.Event) Message {
	return Message{ID: ID(event.Time.UnixNano()), Author: authorOf(event.Origin), Content: textOf(event.Target, event.Data)}
}

// authorOf leaves out the hub, so that a message is the same on all of a cluster's.
func authorOf(origin string) User {
	name := router.Bare(origin)
	return User{ID: idOf(name), Name: name, DisplayName: name}
}

func textOf(channel string, data []byte) string {
	if lines := payload.Lines(channel, data); lines != nil {
		earlier := max(len(lines)-maxLines, 0)
		var texts []string
		for _, line := range lines[earlier:] {
			texts = append(texts, cut(line.String(), maxContentBytes/maxLines))
		}
		if earlier > 0 {
			texts = append(texts, fmt.Sprintf("(and %d earlier)", earlier))
		}
		return strings.Join(texts, "\n")
	}
	var text string
	var object struct{ Message string }
	if json.Unmarshal(data, &text) != nil && json.Unmarshal(data, &object) == nil {
		text = object.Message
	}
	return cmp.Or(readable(text), cut(string(data[:min(len(data), maxRawBytes+1)]), maxRawBytes))
}

// readable takes out colours and control characters, and keeps the lines.
func readable(text string) string {
	lines := strings.Split(cut(text, maxContentBytes), "\n")
	for index, line := range lines {
		lines[index] = strings.TrimRight(payload.Line{{Text: line}}.String(), " ")
	}
	return strings.Trim(strings.Join(lines, "\n"), "\n")
}

func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit-len("…")], "") + "…"
}

// seqBefore returns the last seq of the history whose time is below an id, and the span of that history.
func (chat *Chat) seqBefore(room *room, id ID) (uint64, router.Span, error) {
	span, err := chat.store.Span(room.folded)
	count := sort.Search(int(span.Head-span.Expired), func(index int) bool {
		events, failure := chat.store.Read(room.folded, span.Expired+uint64(index), 1)
		err = cmp.Or(err, failure)
		return len(events) == 0 || ID(events[0].Time.UnixNano()) >= id
	})
	return span.Expired + uint64(count), span, err
}

func (chat *Chat) findPublished(room *room, id ID) (*messageRecord, error) {
	after, _, err := chat.seqBefore(room, id)
	if err != nil {
		return nil, err
	}
	events, err := chat.store.Read(room.folded, after, 1)
	if err != nil || len(events) == 0 || ID(events[0].Time.UnixNano()) != id || isCopy(&events[0]) {
		return nil, err
	}
	return &messageRecord{Message: messageOf(&events[0]), Root: id, After: after}, nil
}

// published returns up to amount publishes, newest first, whose ids lie between floor and before.
func (chat *Chat) published(room *room, floor, before ID, amount int) (found []Message, _ error) {
	end, span, err := chat.seqBefore(room, before)
	for ; err == nil && end > span.Expired; end -= min(end, historyPage) {
		var messages []Message
		reached := false
		for after := max(end-min(end, historyPage), span.Expired); after < end; {
			var events []router.Event
			if events, err = chat.store.Read(room.folded, after, int(end-after)); len(events) == 0 {
				break
			}
			for _, event := range events {
				if after = event.Seq; ID(event.Time.UnixNano()) <= floor {
					reached = true
				} else if event.Seq <= end && !isCopy(&event) {
					messages = append(messages, messageOf(&event))
				}
			}
		}
		slices.Reverse(messages)
		if found = append(found, messages...); reached || len(found) >= amount {
			break
		}
	}
	return found[:min(len(found), amount)], err
}
