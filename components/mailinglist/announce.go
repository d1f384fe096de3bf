package mailinglist

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/fbihub/fbihub/components/mailinglist/internal/header"
	"github.com/fbihub/fbihub/components/mailinglist/internal/mailbox"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const mostStrangers = 1000

type post struct {
	header header.Header
	key    string
	old    bool
	mark   []byte
}

// commit saves the cursor, marks the posts as seen and announces the new ones, all at once.
func (watcher *watcher) commit(ctx context.Context, next cursor, messages []mailbox.Message) error {
	posts, err := watcher.unseen(ctx, messages)
	if err != nil {
		return fmt.Errorf("looking up posts: %w", err)
	}
	changes := []plugins.Change{jsonChange(cursorKey, next)}
	var announced []payload.Post
	var keys []string
	for _, post := range posts {
		// Other lists' posts are marked too, in case the config names them later.
		changes = append(changes, plugins.Change{Key: post.key, Value: post.mark})
		if list := post.header.List(); watcher.settings.Projects[list] == "" {
			watcher.logStranger(list)
		} else if !post.old {
			announced, keys = append(announced, watcher.describe(post.header)), append(keys, post.key)
		}
	}
	if len(announced) == 0 {
		err = watcher.hub.Set(ctx, changes...)
	} else {
		_, err = watcher.hub.Publish(ctx, plugins.Message{Target: payload.MailingList, Data: announced, ElementKeys: keys, State: changes})
	}
	if err != nil {
		return fmt.Errorf("handing posts to the hub: %w", err)
	}
	watcher.cursor = next
	return nil
}

func (watcher *watcher) unseen(ctx context.Context, messages []mailbox.Message) ([]post, error) {
	var keys []string
	posts := map[string]post{}
	for _, message := range messages {
		fields := header.Parse(message.Header)
		if fields.FromServer() {
			watcher.logNotice(fields.List(), message)
			continue
		}
		key := postPrefix + fields.Key()
		if _, repeated := posts[key]; !repeated && fields.List() != "" {
			old := watcher.cursor.predates(message) || watcher.cursor.mayHaveForgotten(message, fields.Date())
			keys, posts[key] = append(keys, key), post{fields, key, old, watcher.mark(message.Received, fields.Date())}
		}
	}
	if len(keys) == 0 {
		return nil, nil
	}
	entries, err := watcher.hub.GetMany(ctx, keys...)
	var unseen []post
	for index, entry := range entries {
		if entry.Version == 0 {
			unseen = append(unseen, posts[keys[index]])
		}
	}
	return unseen, err
}

func (watcher *watcher) describe(fields header.Header) payload.Post {
	list := fields.List()
	return payload.Post{
		List:    list,
		Project: watcher.settings.Projects[list],
		Author:  fields.Author(),
		Subject: fields.Subject(),
		URL:     fields.Link(watcher.settings.ArchiveURLs[list], watcher.settings.ArchiveHosts),
	}
}

func (watcher *watcher) logStranger(list string) {
	if !watcher.strangers[list] && len(watcher.strangers) < mostStrangers {
		watcher.strangers[list] = true
		slog.Info("skipping a list that is not in projects", "list", list)
	}
}

// logNotice shows why a list in digest mode is silent. Sender and subject stay out, since either may hold a token.
func (watcher *watcher) logNotice(list string, message mailbox.Message) {
	if watcher.settings.Projects[list] != "" && !watcher.cursor.predates(message) {
		slog.Info("skipping a list server's notice or digest", "list", list, "uid", message.UID)
	}
}
