package gitpoll

import (
	"cmp"
	"context"
	"slices"

	"github.com/go-git/go-git/v5/plumbing"
)

func (snapshot snapshot) parents(hash plumbing.Hash) ([]plumbing.Hash, error) {
	if slices.Contains(snapshot.shallow, hash) {
		return nil, nil
	}
	commit, err := snapshot.commit(hash)
	if err != nil {
		return nil, err
	}
	return commit.ParentHashes, nil
}

// discover adds to the ledger the commits under tip that it lacks, and returns them, parents first.
func discover(ctx context.Context, snapshot snapshot, ledger *ledger, tip plumbing.Hash) ([]plumbing.Hash, error) {
	type frame struct {
		hash    plumbing.Hash
		waiting []plumbing.Hash // parents that are yet to be looked at
		highest uint32          // of the other parents' generations
	}
	var fresh []plumbing.Hash
	for stack := []frame{{waiting: []plumbing.Hash{tip}}}; len(stack[0].waiting) > 0; {
		top := &stack[len(stack)-1]
		if len(top.waiting) == 0 {
			ledger.add(top.hash, top.highest+1)
			fresh, stack = append(fresh, top.hash), stack[:len(stack)-1]
			continue
		}
		next := top.waiting[0]
		generation, err := ledger.generation(ctx, next)
		if err != nil {
			return nil, err
		}
		if generation > 0 {
			top.waiting, top.highest = top.waiting[1:], max(top.highest, generation)
			continue
		}
		parents, err := snapshot.parents(next)
		if err != nil {
			return nil, err
		}
		stack = append(stack, frame{hash: next, waiting: parents})
	}
	return fresh, nil
}

// descent is a queue that gives out a commit after all of its children.
type descent struct {
	ledger  *ledger
	waiting []ranked // by rising generation
}

type ranked struct {
	hash       plumbing.Hash
	generation uint32
}

// push passes over a commit that was never seen, which is history that a shallow clone gained later.
func (queue *descent) push(ctx context.Context, hash plumbing.Hash) error {
	generation, err := queue.ledger.generation(ctx, hash)
	if generation > 0 {
		at, _ := slices.BinarySearchFunc(queue.waiting, generation, func(queued ranked, sought uint32) int { return cmp.Compare(queued.generation, sought) })
		queue.waiting = slices.Insert(queue.waiting, at, ranked{hash, generation})
	}
	return err
}

func (queue *descent) pop() ranked {
	last := queue.waiting[len(queue.waiting)-1]
	queue.waiting = queue.waiting[:len(queue.waiting)-1]
	return last
}

// compare lists the commits that after has and before lacks, parents first. It
// lists none if what a force-push left behind can no longer be read.
func compare(ctx context.Context, snapshot snapshot, ledger *ledger, before, after plumbing.Hash) (gained []plumbing.Hash, forced bool, err error) {
	const underBefore, underAfter = 1, 2
	queue, marks := descent{ledger: ledger}, map[plumbing.Hash]int{}
	mark := func(sides int, hashes ...plumbing.Hash) (err error) {
		for _, hash := range hashes {
			if marks[hash] == 0 {
				err = cmp.Or(err, queue.push(ctx, hash))
			}
			marks[hash] |= sides
		}
		return err
	}
	if err := cmp.Or(mark(underBefore, before), mark(underAfter, after)); err != nil {
		return nil, false, err
	}
	for slices.ContainsFunc(queue.waiting, func(queued ranked) bool { return marks[queued.hash] == underAfter }) {
		hash := queue.pop().hash
		parents, err := snapshot.parents(hash)
		if err != nil && marks[hash] == underBefore {
			return nil, true, nil
		}
		if err := cmp.Or(err, mark(marks[hash], parents...)); err != nil {
			return nil, false, err
		}
		if marks[hash] == underAfter {
			gained = append(gained, hash)
		}
	}
	slices.Reverse(gained)
	return gained, marks[before] == underBefore, nil
}
