package announce

import (
	"context"
	"slices"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// How far back a question about recent commits looks.
const (
	recentPushes = 1000
	recentBytes  = 32 << 20
	recentPage   = 50
)

// lastCommit returns the newest commit of a project, or of any if it is empty,
// that one of the filters passes. It returns nil if there is none.
func lastCommit(ctx context.Context, hub *plugins.Hub, filters []filter, project string) (last *item, err error) {
	err = eachRecent(ctx, hub, filters, func(item *item) bool {
		if project == "" || plugins.Match(project, item.Repository) || plugins.Match(project, item.Project) {
			last = item
		}
		return last == nil
	})
	return last, err
}

// recentProjects lists up to limit that have had such commits lately, the most recent first.
func recentProjects(ctx context.Context, hub *plugins.Hub, filters []filter, limit int) (names []string, err error) {
	err = eachRecent(ctx, hub, filters, func(item *item) bool {
		if item.Repository != "" && !slices.Contains(names, item.Repository) {
			names = append(names, item.Repository)
		}
		return len(names) < limit
	})
	return names, err
}

// eachRecent visits commits, newest first, while visit returns true.
func eachRecent(ctx context.Context, hub *plugins.Hub, filters []filter, visit func(*item) bool) error {
	probe, err := hub.History(ctx, payload.Commits, ^uint64(0), 1)
	if err != nil {
		return err
	}
	for end, size := probe.Head, 0; end > 0 && probe.Head-end < recentPushes && size < recentBytes; end -= min(end, recentPage) {
		var events []plugins.Event
		for after := end - min(end, recentPage); after < end; after = events[len(events)-1].Seq {
			page, err := hub.History(ctx, payload.Commits, after, int(end-after))
			if err != nil || len(page.Events) == 0 {
				return err
			}
			events = append(events, page.Events...)
		}
		for _, event := range slices.Backward(events) {
			size += len(event.Data)
			items, _ := itemsOf(payload.Commits, event.Data)
			for _, item := range slices.Backward(items) {
				if slices.ContainsFunc(filters, func(filter filter) bool { return filter.passes(item) }) && !visit(item) {
					return nil
				}
			}
		}
	}
	return nil
}
