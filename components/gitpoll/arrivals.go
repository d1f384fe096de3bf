package gitpoll

import (
	"cmp"
	"context"
	"maps"
	"math/big"
	"slices"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/fbihub/fbihub/plugins/payload"
)

// arrivals describes the newest of the commits that the branch gained from others.
func (move move) arrivals(ctx context.Context, ledger *ledger, hashes []plumbing.Hash) ([]payload.Arrival, error) {
	commits, err := move.describe(ctx, hashes[max(0, len(hashes)-payload.MaxArrivals):])
	if err != nil || len(commits) == 0 {
		return nil, err
	}
	hashes = hashes[len(hashes)-len(commits):]
	names, starts := move.otherBranches()
	reached, err := reach(ctx, move.snapshot, ledger, starts, hashes[0])
	if err != nil {
		return nil, err
	}
	arrivals := make([]payload.Arrival, len(commits))
	for index, hash := range hashes {
		arrivals[index].Commit = commits[index]
		for bit, name := range names {
			if branches := reached[hash]; branches != nil && branches.Bit(bit) == 1 {
				arrivals[index].Earlier = append(arrivals[index].Earlier, shortName(name))
			}
		}
	}
	return arrivals, nil
}

// otherBranches gives each announced tip the bits of its branches' places among
// names. A branch that this poll has deleted or rewound still had what it had.
func (move move) otherBranches() (names []plumbing.ReferenceName, starts map[plumbing.Hash]*big.Int) {
	names = slices.AppendSeq(slices.Collect(maps.Keys(move.state.tips)), maps.Keys(move.announced))
	slices.Sort(names)
	names = slices.DeleteFunc(slices.Compact(names), func(name plumbing.ReferenceName) bool {
		return name == move.name || !name.IsBranch() || !isWatched(name)
	})
	starts = map[plumbing.Hash]*big.Int{}
	for bit, name := range names {
		for _, tip := range []plumbing.Hash{move.state.tips[name], move.announced[name]} {
			if !tip.IsZero() {
				bits := cmp.Or(starts[tip], new(big.Int))
				starts[tip] = bits.SetBit(bits, bit, 1)
			}
		}
	}
	return names, starts
}

// reach hands the bits of some commits down to their ancestors, as far as the
// generation of oldest. It reads each commit once, however many branches have it.
func reach(ctx context.Context, snapshot snapshot, ledger *ledger, bits map[plumbing.Hash]*big.Int, oldest plumbing.Hash) (map[plumbing.Hash]*big.Int, error) {
	floor, err := ledger.generation(ctx, oldest)
	queue := descent{ledger: ledger}
	for hash := range bits {
		err = cmp.Or(err, queue.push(ctx, hash))
	}
	for err == nil && len(queue.waiting) > 0 {
		next := queue.pop()
		if next.generation <= floor {
			break
		}
		parents, _ := snapshot.parents(next.hash) // a branch that is gone may have taken its commits along
		for _, parent := range parents {
			if bits[parent] == nil {
				bits[parent] = new(big.Int)
				err = cmp.Or(err, queue.push(ctx, parent))
			}
			bits[parent].Or(bits[parent], bits[next.hash])
		}
	}
	return bits, err
}
