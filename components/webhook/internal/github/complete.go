package github

import (
	"context"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
)

// Timeout is that of github.com. Enterprise Server waits longer.
func (Forge) Timeout() time.Duration { return 10 * time.Second }

// Complete counts the commits of a list that was cut, which is longer already than any that would be asked for.
func (Forge) Complete(ctx context.Context, api *forgeapi.Client, push *forge.Push) error {
	if !push.Cut || push.Action() == forge.Created {
		return nil
	}
	var comparison struct {
		Total int `json:"total_commits"`
	}
	// Only the first page carries the files' patches.
	path := forgeapi.Path("repos", push.Owner, push.Project, "compare", push.Before+"..."+push.After) + "?per_page=1&page=2"
	_, err := api.Do(ctx, forgeapi.Request{Path: path, Right: `the permission "Contents: read"`}, &comparison)
	if comparison.Total >= len(push.Commits) {
		push.Total, push.Cut = comparison.Total, comparison.Total > len(push.Commits)
	}
	return err
}
