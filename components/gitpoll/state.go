package gitpoll

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/fbihub/fbihub/plugins"
)

// The state of a repository, under its id:
//
//	ID/format      stateFormat, written last by the first poll
//	ID/tip/DIGEST  a ref's hash (20 bytes), then its name
//	ID/seen/XX     the records of a [ledger] for hashes that start with XX
const (
	stateFormat = "1"
	idBytes     = 12
)

// store is the part of [plugins.Hub] that a poller uses.
type store interface {
	Get(ctx context.Context, key string) (plugins.Entry, error)
	List(ctx context.Context, prefix, after string) ([]plugins.Entry, error)
	Set(ctx context.Context, changes ...plugins.Change) error
	Publish(ctx context.Context, message plugins.Message) (plugins.Receipt, error)
}

// state is a copy of what the hub holds for one repository.
type state struct {
	id    string
	begun bool // the first poll is done
	tips  tips
}

func loadState(ctx context.Context, hub store, id string) (*state, error) {
	format, err := hub.Get(ctx, id+"/format")
	if err != nil {
		return nil, err
	}
	state := &state{id: id, begun: len(format.Value) > 0, tips: tips{}}
	if state.begun && string(format.Value) != stateFormat {
		return nil, fmt.Errorf("its state has format %q, which needs a newer fbihub", format.Value)
	}
	for after := ""; ; {
		page, err := hub.List(ctx, id+"/tip/", after)
		if err != nil || len(page) == 0 {
			return state, err
		}
		for _, entry := range page {
			var hash plumbing.Hash
			name := entry.Value[copy(hash[:], entry.Value):]
			state.tips[plumbing.ReferenceName(name)], after = hash, entry.Key
		}
	}
}

func (state *state) formatChange() plugins.Change {
	return plugins.Change{Key: state.id + "/format", Value: []byte(stateFormat)}
}

// tipChange stores where a ref points, or for the zero hash that it is gone.
func (state *state) tipChange(name plumbing.ReferenceName, hash plumbing.Hash) plugins.Change {
	key := fmt.Sprintf("%s/tip/%x", state.id, sha256.Sum256([]byte(name)))
	if hash.IsZero() {
		return plugins.Change{Key: key, Delete: true}
	}
	return plugins.Change{Key: key, Value: append(hash[:], name...)}
}
