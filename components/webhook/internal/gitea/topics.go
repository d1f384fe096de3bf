package gitea

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

const mostTopics = 2048

// topicState is what was seen of an issue or a pull request.
type topicState struct {
	Closed bool  `json:"closed,omitempty"`
	Draft  bool  `json:"draft,omitempty"`
	Time   int64 `json:"time"` // of its last change, by which the oldest are forgotten
}

type topic struct {
	Number  int       `json:"number"`
	Title   string    `json:"title"`
	State   string    `json:"state"`
	Author  user      `json:"user"`
	Created time.Time `json:"created_at"`
	Updated time.Time `json:"updated_at"`
	Closed  time.Time `json:"closed_at"`
	Request *struct {
		Merged bool `json:"merged"`
	} `json:"pull_request"`
}

// turn is one thing that was done to a topic. An empty actor or title is asked for.
type turn struct {
	number               int
	isRequest            bool
	action, actor, title string
}

func (comparison *Comparison) replayTopic(entry activity) (findings []Finding) {
	digits, title, _ := strings.Cut(entry.Content, "|")
	number, err := strconv.Atoi(digits)
	turn := turn{number: number, isRequest: strings.HasSuffix(entry.Type, "_pull_request"), action: topicActions[entry.Type], actor: entry.Actor.Login}
	state, known := comparison.Seen.Topics[number]
	closed := turn.action == forge.Closed || turn.action == forge.Merged
	switch {
	case err != nil, turn.action == "", known && (turn.action == forge.Opened || state.Closed == closed):
		return nil
	case turn.action == forge.Opened:
		turn.title, state.Draft = title, turn.isRequest && forge.IsDraftTitle(title)
	case turn.action == forge.Merged && state.Draft:
		ready := turn
		ready.action, ready.actor, state.Draft = forge.Ready, "", false
		findings = append(findings, comparison.turned(ready))
	}
	state.Closed, state.Time = closed, entry.Time.Unix()
	comparison.Seen.Topics[number] = state
	return append(findings, comparison.turned(turn))
}

func (comparison *Comparison) compareTopics(ctx context.Context, found *differences) error {
	seen, next := comparison.Seen, comparison.now.Add(-clockGrain)
	since := cmp.Or(seen.TopicsTime, next)
	queries := []string{"state=all&since=" + since.UTC().Format(time.RFC3339)}
	if comparison.first {
		queries = append(queries, "state=open&type=pulls") // for the drafts among them
	}
	topics := map[int]topic{}
	for _, query := range queries {
		list, err := forgeapi.All[topic](ctx, comparison.API, comparison.request("/issues?limit=50&"+query, readIssue))
		if err != nil && forgeapi.Status(err) != http.StatusNotFound { // a repository can have them turned off
			return err
		}
		for _, topic := range list {
			topics[topic.Number] = topic
		}
	}
	for _, number := range slices.Sorted(maps.Keys(topics)) {
		topic := topics[number]
		state := topicState{Closed: topic.State == "closed", Draft: topic.Request != nil && forge.IsDraftTitle(topic.Title), Time: topic.Updated.Unix()}
		for _, action := range topic.actions(seen.Topics, state, since) {
			turn := turn{number: number, isRequest: topic.Request != nil, action: action}
			if action == forge.Opened {
				turn.actor = topic.Author.Login
			}
			found.findings = append(found.findings, comparison.turned(turn))
		}
		found.note[topicDeed(number, "").Subject] = func() { seen.Topics[number] = state }
	}
	found.finish = append(found.finish, func() {
		if len(topics) > 0 || comparison.first { // a quiet round writes nothing
			seen.TopicsTime = next
		}
		numbers := slices.SortedFunc(maps.Keys(seen.Topics), func(one, other int) int { return cmp.Compare(seen.Topics[other].Time, seen.Topics[one].Time) })
		for _, number := range numbers[min(len(numbers), mostTopics):] {
			delete(seen.Topics, number)
		}
	})
	return nil
}

// actions returns what must have been done to a topic to bring it to its state.
func (topic topic) actions(seen map[int]topicState, state topicState, since time.Time) (actions []string) {
	earlier, known := seen[topic.Number]
	if !known {
		if earlier.Closed = state.Closed && topic.Closed.Before(since); !topic.Created.Before(since) {
			actions = append(actions, forge.Opened)
		}
	}
	if earlier.Draft && !state.Draft {
		actions = append(actions, forge.Ready)
	}
	switch {
	case earlier.Closed == state.Closed:
		return actions
	case !state.Closed:
		return append(actions, forge.Reopened)
	case topic.Request != nil && topic.Request.Merged:
		return append(actions, forge.Merged)
	}
	return append(actions, forge.Closed)
}

func (comparison *Comparison) turned(turn turn) Finding {
	since := cmp.Or(comparison.Seen.TopicsTime, comparison.Since)
	return Finding{Deed: topicDeed(turn.number, turn.action), Reports: func(ctx context.Context) ([]forge.Report, error) {
		event, field, request := "issues", "issue", comparison.request(fmt.Sprint("/issues/", turn.number), readIssue)
		if turn.isRequest {
			event, field, request = "pull_request", "pull_request", comparison.request(fmt.Sprint("/pulls/", turn.number), readRepository)
		}
		topic := object{}
		_, err := comparison.API.Do(ctx, request, &topic)
		if err == nil && turn.actor == "" {
			turn.actor, err = comparison.actorOf(ctx, turn, since)
		}
		if forgeapi.Status(err) == http.StatusNotFound || (err == nil && topic == nil) { // deleted, as spam is
			return nil, nil
		} else if err != nil {
			return nil, err
		}
		// The topic is as it is now, and must be as it was then.
		action := turn.action
		if topic["merged"], topic["draft"] = action == forge.Merged, false; turn.title != "" {
			topic["title"] = turn.title
		}
		if head, ok := topic["head"].(object); ok && head["label"] != nil {
			head["ref"] = head["label"] // the ref of a deleted branch reads refs/pull/…
		}
		switch action {
		case forge.Merged:
			action = "closed"
		case forge.Ready:
			action = "ready_for_review"
		}
		report, err := comparison.read(event, turn.actor, object{"action": action, field: topic})
		return []forge.Report{report}, err
	}}
}

var timelineActions = map[string]string{"close": forge.Closed, "reopen": forge.Reopened, "merge_pull": forge.Merged, "change_title": forge.Ready}

func (comparison *Comparison) actorOf(ctx context.Context, turn turn, since time.Time) (actor string, err error) {
	events, err := forgeapi.All[struct {
		Type     string `json:"type"`
		User     user   `json:"user"`
		OldTitle string `json:"old_title"`
	}](ctx, comparison.API, comparison.request(fmt.Sprintf("/issues/%d/timeline?limit=50&since=%s", turn.number, since.UTC().Format(time.RFC3339)), readIssue))
	for _, event := range events {
		if timelineActions[event.Type] == turn.action && (turn.action != forge.Ready || forge.IsDraftTitle(event.OldTitle)) {
			actor = event.User.Login
		}
	}
	return actor, err
}
