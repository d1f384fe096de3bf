package announce

import (
	"context"
	"slices"
	"time"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// How far back a question about recent commits looks.
const (
	recentPushes = 1000
	recentBytes  = 32 << 20
	recentPage   = 50
)

// lastCommit returns the newest commit of a project, or of any if it is empty, that one of the filters passes.
func lastCommit(ctx context.Context, hub *plugins.Hub, filters []filter, project string) (last *item, err error) {
	var newest time.Time
	err = eachRecent(ctx, hub, filters, func(item *item, at time.Time) bool {
		if !at.After(newest) {
			return false
		}
		if project == "" || plugins.Match(project, item.Repository) || plugins.Match(project, item.Project) {
			last, newest = item, at
		}
		return true
	})
	return last, err
}

// recentProjects lists up to limit that have had such commits lately.
func recentProjects(ctx context.Context, hub *plugins.Hub, filters []filter, limit int) (names []string, err error) {
	err = eachRecent(ctx, hub, filters, func(item *item, _ time.Time) bool {
		if len(names) < limit && item.Repository != "" && !slices.Contains(names, item.Repository) {
			names = append(names, item.Repository)
		}
		return len(names) < limit
	})
	return names, err
}

// eachRecent visits the commits that the filters pass, newest first while visit
// returns true: those of #commits, and then those that reached a watched branch later.
func eachRecent(ctx context.Context, hub *plugins.Hub, filters []filter, visit func(*item, time.Time) bool) error {
	through := func(commits []*item, at time.Time, arrived bool) bool {
		for _, commit := range slices.Backward(commits) {
			heard := func(filter filter) bool { return filter.passes(commit) && (!arrived || !filter.watchedEarlier(commit)) }
			if slices.ContainsFunc(filters, heard) && !visit(commit, at) {
				return false
			}
		}
		return true
	}
	err := readBack(ctx, hub, payload.Commits, func(items []*item, at time.Time) bool { return through(items, at, false) })
	if err != nil || !slices.ContainsFunc(filters, func(filter filter) bool { return len(filter.Branches) > 0 }) {
		return err
	}
	err = readBack(ctx, hub, payload.Forge, func(items []*item, at time.Time) bool {
		return len(items) == 0 || through(items[0].arrived, at, true)
	})
	if plugins.HasCode(err, plugins.CodeForbidden) || plugins.HasCode(err, plugins.CodeNotFound) {
		return nil
	}
	return err
}

func readBack(ctx context.Context, hub *plugins.Hub, source string, visit func([]*item, time.Time) bool) error {
	probe, err := hub.History(ctx, source, ^uint64(0), 1)
	if err != nil {
		return err
	}
	for end, size := probe.Head, 0; end > 0 && probe.Head-end < recentPushes && size < recentBytes; end -= min(end, recentPage) {
		var events []plugins.Event
		for after := end - min(end, recentPage); after < end; after = events[len(events)-1].Seq {
			page, err := hub.History(ctx, source, after, int(end-after))
			if err != nil || len(page.Events) == 0 {
				return err
			}
			events = append(events, page.Events...)
		}
		for _, event := range slices.Backward(events) {
			size += len(event.Data)
			if items, _ := itemsOf(source, event.Data); !visit(items, event.Time) {
				return nil
			}
		}
	}
	return nil
}
