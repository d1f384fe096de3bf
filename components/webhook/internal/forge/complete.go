package forge

import (
	"context"
	"slices"
	"time"

	"github.com/fbihub/fbihub/internal/forgeapi"
	"github.com/fbihub/fbihub/plugins/payload"
)

// MostAsked bounds the commits that are asked for. A longer list stays cut.
const MostAsked = 200

// Completer is a [Forge] whose API tells what its report of a push leaves out.
type Completer interface {
	// Timeout is how long the forge waits for the answer to a delivery.
	Timeout() time.Duration

	// Complete amends a push to a branch. What it learned before an error stays.
	Complete(ctx context.Context, api *forgeapi.Client, push *Push) error
}

// Extend takes an API's list, newest first, of total commits, which is 0 if that is unknown.
// It passes over one that lacks a commit of the push's own.
func (push *Push) Extend(commits []payload.Commit, total int) {
	for _, own := range push.Commits {
		index := slices.IndexFunc(commits, func(commit payload.Commit) bool { return commit.Commit == own.Commit })
		if index < 0 {
			return
		}
		if own.Paths != nil {
			commits[index] = own
		}
	}
	slices.Reverse(commits)
	push.Commits, push.Total, push.Cut = commits, total, total != len(commits)
}
