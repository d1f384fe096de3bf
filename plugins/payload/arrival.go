package payload

import (
	"slices"
	"strings"
)

// MaxArrivals is the most commits that a [ForgeEvent] lists.
const MaxArrivals = 100

// Arrival is a commit that has reached a further branch. #commits carries a
// commit once, so this is how someone who watches only that branch learns of it.
type Arrival struct {
	Commit // its Branch is the one that it has now reached
	// Earlier are the branches that are known to have had it already.
	Earlier []string `json:"earlier"`
}

// SetArrived gives a branch's event its new tip and its arrivals, oldest first.
// Of more than [MaxArrivals] it keeps the newest, marked as truncated.
func (event *ForgeEvent) SetArrived(tip Revision, arrivals []Arrival) {
	if len(arrivals) == 0 {
		return
	}
	kept := slices.Clone(arrivals[max(0, len(arrivals)-MaxArrivals):])
	for index := range kept {
		arrival := &kept[index]
		if arrival.Earlier == nil {
			arrival.Earlier = []string{}
		}
		if arrival.Truncated == nil && len(kept) < max(len(arrivals), event.Commits) {
			arrival.Truncated = &Truncation{URL: event.URL}
		}
	}
	event.Commit, event.Arrived = tip, &kept
}

// Those of GitHub, Mergify, Graphite, Trunk and Aviator.
var queuePrefixes = []string{"gh-readonly-queue/", "mergify/merge-queue/", "gtmq_", "trunk-merge/", "trunk-temp/", "mq-tmp-", "mq-bot-"}

// IsMergeQueue reports whether a branch is one on which a merge queue tries out
// a merge. Sources announce nothing of it, and its commits when they land.
func IsMergeQueue(branch string) bool {
	return slices.ContainsFunc(queuePrefixes, func(prefix string) bool { return strings.HasPrefix(branch, prefix) })
}
