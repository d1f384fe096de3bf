package gitea

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

const (
	feedPage = 30
	// mostFeedPages leaves what is older still to the lists.
	mostFeedPages = 200
)

// activity is an entry of a repository's feed.
type activity struct {
	ID         int64           `json:"id"`
	Type       string          `json:"op_type"`
	Reader     int64           `json:"user_id"`
	ActorID    int64           `json:"act_user_id"`
	Actor      user            `json:"act_user"`
	Ref        string          `json:"ref_name"`
	Content    string          `json:"content"`
	Time       time.Time       `json:"created"`
	Repository json.RawMessage `json:"repo"` // as it is now
}

var topicActions = map[string]string{
	"create_issue": forge.Opened, "close_issue": forge.Closed, "reopen_issue": forge.Reopened,
	"create_pull_request": forge.Opened, "close_pull_request": forge.Closed, "reopen_pull_request": forge.Reopened,
	"merge_pull_request": forge.Merged, "auto_merge_pull_request": forge.Merged,
}

// replay tells what is new in the feed.
func (comparison *Comparison) replay(ctx context.Context) (findings []Finding, missed bool, err error) {
	entries, err := comparison.readFeed(ctx)
	if err != nil {
		return nil, false, err
	}
	for _, entry := range entries {
		var found []Finding
		switch entry.Type {
		case "commit_repo", "push_tag", "mirror_sync_push":
			found = comparison.replayPush(entry)
		case "delete_branch", "delete_tag", "mirror_sync_delete":
			found = comparison.replayDeletion(entry)
		case "publish_release":
			if found, err = comparison.replayRelease(ctx, entry); err != nil {
				return nil, false, err
			}
		case "rename_repo", "transfer_repo":
			if comparison.first { // what came before was heard under another name
				findings = nil
			}
		default:
			found = comparison.replayTopic(entry)
		}
		for index, finding := range found {
			finding.ID = fmt.Sprint("feed:", entry.ID, ":", index, ":", entry.Time.Unix())
			findings = append(findings, finding)
		}
	}
	missed, err = comparison.Teller.Tell(ctx, findings)
	return findings, missed, err
}

// readFeed returns the new entries, oldest first. It also learns the forge's time and the repository.
func (comparison *Comparison) readFeed(ctx context.Context) ([]activity, error) {
	seen, fresh := comparison.Seen, map[int64]activity{}
	last, oldest := seen.Feed, seen.FeedTime
	var document json.RawMessage
	for number, read := 1, 0; number <= mostFeedPages; number++ {
		var page []activity
		header, err := comparison.API.Do(ctx, comparison.request(fmt.Sprintf("/activities/feeds?limit=%d&page=%d", feedPage, number), readRepository), &page)
		if err != nil {
			return nil, err
		}
		if number == 1 {
			if comparison.now, err = http.ParseTime(header.Get("Date")); err != nil {
				comparison.now = time.Now()
			}
			if comparison.first {
				oldest = comparison.Since
				// A slow answer looks like a clock that is a little behind.
				if ahead := time.Until(comparison.now); ahead > clockGrain || ahead < -time.Minute {
					oldest = oldest.Add(ahead)
				}
			}
		}
		reached := len(page) == 0
		// The feed is in no order within a second, and has no link to its next page.
		for _, entry := range page {
			if document == nil && len(entry.Repository) > len("null") {
				document = entry.Repository
			}
			if entry.ID > seen.Feed {
				seen.Feed, seen.FeedTime = entry.ID, entry.Time
			}
			old := entry.Time.Before(oldest)
			reached = reached || old
			// Some versions list an entry once more for each watcher.
			if entry.ID > last && (!old || !comparison.first) && entry.Reader == entry.ActorID {
				entry.Repository = nil
				fresh[entry.ID] = entry
			}
		}
		total, err := strconv.Atoi(header.Get("X-Total-Count"))
		if read += len(page); reached || (err == nil && read >= total) {
			break
		}
	}
	if document == nil {
		if _, err := comparison.API.Do(ctx, comparison.request("", readRepository), &document); err != nil {
			return nil, err
		}
	}
	comparison.repository = repository{document: document}
	var entries []activity
	for _, id := range slices.Sorted(maps.Keys(fresh)) {
		entries = append(entries, fresh[id])
	}
	return entries, json.Unmarshal(document, &comparison.repository)
}
