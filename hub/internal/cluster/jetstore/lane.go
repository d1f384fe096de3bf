package jetstore

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// The lane is the right to make the next commit. The hub that the mark names as its holder has it.

// pollInterval is for a waiting hub that has missed the news of a mark.
const pollInterval = 100 * time.Millisecond

// readMarkAfter reads a mark that is known to exist, which a deposed leader may not show.
func (store *Store) readMarkAfter(ctx context.Context, revision uint64) (*mark, error) {
	for {
		found, err := store.readMark(ctx)
		if !errors.Is(err, errBehind) && (err != nil || found.revision > revision) {
			return found, err
		}
		if sleep(ctx, retryDelay) != nil {
			return nil, errBehind
		}
	}
}

// claim waits for the lane and takes it. Without a claim, a commit that takes
// long to prepare would always be overtaken by quicker ones.
func (store *Store) claim(ctx context.Context, work time.Duration) (*mark, error) {
	news := make(chan *nats.Msg, 16)
	unsubscribe, err := store.connection.Subscribe(store.markNews(), news)
	if err != nil {
		return nil, err
	}
	defer unsubscribe()
	last, err := store.readMarkAfter(ctx, 0)
	for since := time.Now(); err == nil; {
		before := last.revision
		switch isOver := last.Holder == store.instance || time.Since(since) > last.patience(); {
		case last.Holder != "" && !isOver:
			last, err = store.nextMark(ctx, last, news)
		case last.Planned:
			last, err = store.takeOver(ctx, last)
		default:
			next := last.freed()
			next.Holder, next.Work = store.instance, work
			if last, err = store.replaceMark(ctx, last, next); err == nil {
				return last, nil
			}
		}
		if errors.Is(err, errOvertaken) {
			last, err = store.readMarkAfter(ctx, before)
		}
		if err == nil && last.revision != before {
			since = time.Now()
		}
	}
	return nil, err
}

// nextMark waits a little, and returns the newest mark that it knows of.
func (store *Store) nextMark(ctx context.Context, last *mark, news <-chan *nats.Msg) (*mark, error) {
	select {
	case message := <-news:
		for len(news) > 0 {
			message = <-news
		}
		if revision, _ := strconv.ParseUint(message.Header.Get(jetstream.SequenceHeader), 10, 64); revision > last.revision {
			return store.parseMark(revision, message.Data)
		}
		return last, nil
	case <-time.After(pollInterval):
		return store.readMarkAfter(ctx, last.revision-1)
	case <-ctx.Done():
		return nil, errors.New("other hubs keep the cluster's store busy")
	}
}

func (store *Store) planPart(claim uint64, index int) place {
	return store.key(laneBucket, fmt.Sprint("part.", claim, ".", index))
}

// upload stores a large plan under a claim, and returns the number of its parts.
func (store *Store) upload(ctx context.Context, claimed *mark, plan []byte) (int, error) {
	store.clearParts(ctx, claimed)
	chunks := slices.Collect(slices.Chunk(plan, store.connection.Chunk()))
	_, err := gather(ctx, len(chunks), func(ctx context.Context, index int) (uint64, error) {
		revision, err := store.swap(ctx, store.planPart(claimed.revision, index), 0, chunks[index])
		// Only an earlier attempt can have come first.
		if err = ignoreOvertaken(err); err == nil {
			advance(ctx)
		}
		return revision, err
	})
	return len(chunks), err
}

// clearParts removes those of the plans before a mark that has none. What it misses goes the next time.
func (store *Store) clearParts(ctx context.Context, unplanned *mark) {
	all := store.key(laneBucket, "part.>")
	if stream, err := store.stream(ctx, all.stream); err == nil {
		ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
		defer cancel()
		_ = stream.Purge(ctx, jetstream.WithPurgeSubject(all.subject), jetstream.WithPurgeSequence(unplanned.revision))
	}
}

// takeOver carries out a mark's plan and frees the lane.
func (store *Store) takeOver(ctx context.Context, planned *mark) (_ *mark, err error) {
	encoded := planned.plan
	if planned.Parts > 0 {
		encoded, err = concatenate(ctx, planned.Parts, func(ctx context.Context, index int) (stored, error) {
			return store.fetchLast(ctx, store.planPart(planned.Claim, index))
		})
	}
	if errors.Is(err, errPartGone) {
		return nil, errOvertaken
	} else if err != nil {
		return nil, err
	}
	plan, err := decodePlan(encoded)
	if err == nil {
		err = store.execute(ctx, plan)
	}
	if err != nil {
		return nil, err
	}
	return store.free(ctx, planned)
}

func (store *Store) free(ctx context.Context, held *mark) (*mark, error) {
	next, err := store.replaceMark(ctx, held, held.freed())
	if err == nil && held.Parts > 0 {
		store.clearParts(ctx, next)
	}
	return next, err
}

// Settle finishes the commit that is under way, if there is one. A plugin that
// takes over from a dead one then reads all that its predecessor has committed.
func (store *Store) Settle() error {
	_, err := operate(store, func(ctx context.Context) (*mark, error) {
		last, err := store.readMarkAfter(ctx, 0)
		if err != nil || !last.Planned {
			return nil, err
		}
		return store.takeOver(ctx, last)
	})
	return ignoreOvertaken(err)
}
