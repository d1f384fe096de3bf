package gitpoll

import (
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/fbihub/fbihub/plugins"
)

// recordBytes is 8 bytes of a hash, after the one that picks the shard, and a generation.
const recordBytes = 8 + 4

// ledger is every commit that a repository has been seen to hold, each with
// its generation: 1 for a root, and otherwise more than that of any parent.
//
// Tips alone would not do. After a force-push the old tip may exist nowhere,
// and then only dates, which anyone can set, would tell old commits from new.
type ledger struct {
	hub     store
	id      string
	shards  map[byte]map[uint64]uint32 // read as they are needed
	changed map[byte]bool
}

func newLedger(hub store, id string) *ledger {
	return &ledger{hub: hub, id: id, shards: map[byte]map[uint64]uint32{}, changed: map[byte]bool{}}
}

func (ledger *ledger) key(shard byte) string { return fmt.Sprintf("%s/seen/%02x", ledger.id, shard) }

// generation is 0 for a commit that was never seen.
func (ledger *ledger) generation(ctx context.Context, hash plumbing.Hash) (uint32, error) {
	if ledger.shards[hash[0]] == nil {
		entry, err := ledger.hub.Get(ctx, ledger.key(hash[0]))
		if err != nil {
			return 0, err
		}
		shard := make(map[uint64]uint32, len(entry.Value)/recordBytes)
		for rest := entry.Value; len(rest) >= recordBytes; rest = rest[recordBytes:] {
			shard[binary.BigEndian.Uint64(rest)] = binary.BigEndian.Uint32(rest[8:])
		}
		ledger.shards[hash[0]] = shard
	}
	return ledger.shards[hash[0]][binary.BigEndian.Uint64(hash[1:])], ctx.Err()
}

// add notes a commit that [ledger.generation] did not find.
func (ledger *ledger) add(hash plumbing.Hash, generation uint32) {
	ledger.shards[hash[0]][binary.BigEndian.Uint64(hash[1:])] = generation
	ledger.changed[hash[0]] = true
}

// changes store what was added. They must commit together.
func (ledger *ledger) changes() []plugins.Change {
	var changes []plugins.Change
	for _, shard := range slices.Sorted(maps.Keys(ledger.changed)) {
		records := make([]byte, 0, recordBytes*len(ledger.shards[shard]))
		for hash, generation := range ledger.shards[shard] {
			records = binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(records, hash), generation)
		}
		changes = append(changes, plugins.Change{Key: ledger.key(shard), Value: records})
	}
	return changes
}
