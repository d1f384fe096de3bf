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

// compare counts the commits that after has and before lacks, unless before is
// no ancestor of it. It goes down by generation, so it meets a commit after all
// of its children, and never reads a tip that a force-push has left behind.
func compare(ctx context.Context, snapshot snapshot, ledger *ledger, before, after plumbing.Hash) (gained int, forced bool, err error) {
	const underBefore, underAfter = 1, 2
	type entry struct {
		hash       plumbing.Hash
		generation uint32
	}
	var queue []entry // by rising generation
	marks := map[plumbing.Hash]int{}
	mark := func(sides int, hashes ...plumbing.Hash) error {
		for _, hash := range hashes {
			generation, err := ledger.generation(ctx, hash)
			if err != nil {
				return err
			}
			if marks[hash] == 0 && generation > 0 { // 0 is history that a shallow clone gained later
				at, _ := slices.BinarySearchFunc(queue, generation, func(queued entry, sought uint32) int { return cmp.Compare(queued.generation, sought) })
				queue = slices.Insert(queue, at, entry{hash, generation})
			}
			marks[hash] |= sides
		}
		return nil
	}
	if err := cmp.Or(mark(underBefore, before), mark(underAfter, after)); err != nil {
		return 0, false, err
	}
	for slices.ContainsFunc(queue, func(queued entry) bool { return marks[queued.hash] == underAfter }) {
		hash := queue[len(queue)-1].hash
		queue = queue[:len(queue)-1]
		if marks[hash] == underBefore {
			break
		} else if marks[hash] == underAfter {
			gained++
		}
		parents, err := snapshot.parents(hash)
		if err := cmp.Or(err, mark(marks[hash], parents...)); err != nil {
			return 0, false, err
		}
	}
	return gained, marks[before] == underBefore, nil
}
