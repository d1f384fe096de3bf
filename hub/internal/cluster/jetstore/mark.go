package jetstore

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/commit"
)

const (
	// holdPatience is how long a hub may hold the lane before others take it for dead, which is safe if it is not.
	holdPatience = time.Second
	// These keep a mark within the lowest max_payload.
	recentHeads = 200
	recentHubs  = 64
)

var errNoMark = errors.New("the cluster's store is empty")

// mark is the one key that puts all commits in order. It is free, claimed by a hub
// that is preparing a commit, or holds a plan that any hub may carry out.
type mark struct {
	Format    int          `json:"format"`
	Epoch     string       `json:"epoch"`
	Importing bool         `json:"importing,omitempty"`
	Clock     commit.Clock `json:"clock,omitempty"`
	// Heads are where the last plans left their streams, which a deposed leader would understate.
	Heads recents `json:"heads,omitempty"`
	// Commits holds each instance's last, so that one whose answer was lost can find out.
	Commits recents `json:"commits,omitempty"`

	Holder  string        `json:"holder,omitempty"`
	Work    time.Duration `json:"work,omitempty"` // how much longer than usual it may take
	Planned bool          `json:"planned,omitempty"`
	// Claim and Parts find a plan that is too large for the mark.
	Claim uint64 `json:"claim,omitempty"`
	Parts int    `json:"parts,omitempty"`

	plan     []byte
	revision uint64
}

func (last *mark) patience() time.Duration { return holdPatience + last.Work }

// freed is the mark without its holder and plan.
func (last *mark) freed() mark {
	return mark{Format: last.Format, Epoch: last.Epoch, Clock: last.Clock, Heads: last.Heads, Commits: last.Commits}
}

func (store *Store) parseMark(revision uint64, value []byte) (*mark, error) {
	line, plan, _ := bytes.Cut(value, []byte("\n"))
	found := &mark{plan: plan, revision: revision}
	switch err := json.Unmarshal(line, found); {
	case found.Format > format:
		return nil, refuse("the cluster's store has format %d and this fbihub reads format %d; use the newer fbihub that wrote it", found.Format, format)
	case err != nil || found.Format != format || found.Epoch == "":
		return nil, refuse("%s is damaged, or is not fbihub's", store.mark().stream)
	case store.Epoch() != "" && (found.Epoch != store.Epoch() || found.Importing):
		return nil, errReplaced
	}
	store.note(found)
	return found, nil
}

func (store *Store) readMark(ctx context.Context) (*mark, error) {
	known := store.revision.Load()
	message, err := store.fetchLast(ctx, store.mark())
	if err != nil {
		return nil, err
	} else if message.seq == 0 {
		return nil, errNoMark
	}
	found, err := store.parseMark(message.seq, message.data)
	if err == nil && found.revision < known {
		return nil, errBehind
	}
	return found, err
}

// note remembers how far the store has come, to tell an answer that is behind.
func (store *Store) note(seen *mark) {
	revision := seen.revision
	if !seen.Planned && revision >= store.revision.Load() {
		store.heads.Store(&seen.Heads)
	}
	for known := store.revision.Load(); known < revision && !store.revision.CompareAndSwap(known, revision); {
		known = store.revision.Load()
	}
}

// replaceMark fails like swap.
func (store *Store) replaceMark(ctx context.Context, last *mark, next mark) (_ *mark, err error) {
	line, _ := json.Marshal(next) // it holds nothing that JSON cannot
	if next.revision, err = store.swap(ctx, store.mark(), last.revision, slices.Concat(line, []byte("\n"), next.plan)); err != nil {
		return nil, err
	}
	store.note(&next)
	return &next, nil
}
