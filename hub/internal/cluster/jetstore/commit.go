package jetstore

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"golang.org/x/time/rate"

	"github.com/fbihub/fbihub/hub/internal/commit"
)

// JetStream cannot write to several streams at once. So a commit is first worked out as
// a plan, which says what goes to which sequence of which stream. Putting that into the
// mark, on condition that no other commit came between, is the moment of commit. The
// plan can then be carried out any number of times, by any hub, to the same effect.
// Hubs take turns at this: see lane.go.

const (
	groupBytes = 4 << 20
	// A hub that has held the lane for turnLength on end leaves it free for turnPause.
	turnLength = 20 * time.Millisecond
	turnPause  = time.Millisecond
	// timePerKey is what a claim allows for looking up a key, and for writing it or an event.
	timePerKey = 2 * time.Millisecond
)

// committer is for the goroutine that commits.
type committer struct {
	last       *mark // as it left it, or nil
	reconnects uint64
	number     uint64
	turnBegan  time.Time
	succeeded  time.Time
	warnings   rate.Sometimes
}

func (store *Store) commit(group *commit.Group) error {
	committer, since := &store.committer, group.Since
	// Waiting behind commits that succeed is no reason to give up.
	if committer.succeeded.After(since) {
		since = committer.succeeded
	}
	work := workOf(group)
	ctx, cancel, err := store.begin(since.Add(patience + work))
	if err != nil {
		return err
	}
	defer cancel()
	committer.giveWay()
	if err = store.commitWithin(ctx, group, work); err == nil {
		committer.succeeded = time.Now()
	} else {
		committer.warnings.Do(func() { slog.Error("the store cannot write", "refused", len(group.Writes), "error", err) })
	}
	return err
}

// workOf estimates generously how long a group takes. Its bytes are written twice, as a plan and for good.
func workOf(group *commit.Group) time.Duration {
	keys := 0
	for _, write := range group.Writes {
		keys += 1 + len(write.ElementKeys) + len(write.Changes) + len(write.Enriched.Changes)
	}
	return timeFor(2*group.Bytes) + time.Duration(keys)*timePerKey
}

func (committer *committer) giveWay() {
	if time.Since(committer.succeeded) < turnPause {
		if time.Since(committer.turnBegan) < turnLength {
			return
		}
		time.Sleep(turnPause)
	}
	committer.turnBegan = time.Now()
}

// commitWithin first hopes that no other hub has committed since this one did.
func (store *Store) commitWithin(ctx context.Context, group *commit.Group, work time.Duration) (err error) {
	last := store.committer.last
	// A server that came back empty may have reached the same revision again.
	if reconnects := store.connection.Reconnects(); reconnects != store.committer.reconnects {
		last, store.committer.reconnects = nil, reconnects
	}
	for store.committer.last = nil; ; last = nil {
		if last == nil {
			if last, err = store.claim(ctx, work); err != nil {
				return err
			}
		}
		plan, clock, err := store.prepare(ctx, group, last)
		if err != nil || plan.isEmpty() {
			store.leave(ctx, last)
			return err
		}
		planned, err := store.propose(ctx, last, plan, clock, work)
		if errors.Is(err, errOvertaken) {
			continue
		}
		if err == nil && planned != nil {
			if err = store.execute(ctx, plan); err == nil {
				store.leave(ctx, planned)
			}
		}
		return err
	}
}

func (store *Store) prepare(ctx context.Context, group *commit.Group, last *mark) (*plan, commit.Clock, error) {
	view := newView(ctx, store, last.Heads)
	if err := view.prefetch(group.Writes); err != nil {
		return nil, 0, err
	}
	for {
		tx, clock := newTransaction(view), last.Clock
		if err := group.Apply(tx, &clock); view.err != nil || !errors.Is(err, commit.ErrBrokenWrite) {
			return tx.plan, clock, errors.Join(view.err, err)
		}
	}
}

// propose commits a plan, and returns its mark, or nil if others have carried it out already.
// After errOvertaken it is certain that the plan was not committed.
func (store *Store) propose(ctx context.Context, last *mark, plan *plan, clock commit.Clock, work time.Duration) (_ *mark, err error) {
	store.committer.number++
	next := last.freed()
	next.Holder, next.Work, next.Planned, next.Clock, next.plan = store.instance, work, true, clock, plan.encode()
	next.Commits = next.Commits.with(store.instance, store.committer.number, recentHubs)
	for _, run := range plan.runs {
		next.Heads = next.Heads.with(run.stream, run.end(), recentHeads)
	}
	// Every commit reads these two, so they never drop out.
	for _, stream := range store.provenStreams() {
		next.Heads = next.Heads.with(stream, next.Heads.get(stream), recentHeads)
	}
	if len(next.plan) > store.connection.Chunk() {
		if last.Holder != store.instance {
			return nil, errOvertaken // parts need a claim
		}
		if next.Parts, err = store.upload(ctx, last, next.plan); err != nil {
			return nil, err
		}
		next.Claim, next.plan = last.revision, nil
	}
	planned, err := store.replaceMark(ctx, last, next)
	if !errors.Is(err, errOvertaken) {
		return planned, err
	}
	// What came first may be an earlier attempt at the same, whose answer was lost.
	switch found, err := store.readMarkAfter(ctx, last.revision); {
	case err != nil:
		return nil, err
	case found.Commits.get(store.instance) != store.committer.number:
		return nil, errOvertaken
	case found.Planned && found.Holder == store.instance:
		return found, nil
	default:
		return nil, nil
	}
}

// leave frees the lane if this hub holds it. If that fails, the next hub to want it does.
func (store *Store) leave(ctx context.Context, last *mark) {
	if last.Holder == store.instance {
		ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
		defer cancel()
		last, _ = store.free(ctx, last)
	}
	store.committer.last = last
}
