package gitpoll

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/plumbing/object"
	"github.com/go-git/go-git/v5/plumbing/storer"

	"github.com/fbihub/fbihub/plugins/payload"
)

// The bounds on reading one repository.
const (
	maxOpenPacks     = 8
	objectCacheSize  = 8 * cache.MiByte
	largeObjectBytes = 1 << 20
)

var errSHA256 = errors.New("SHA-256 repositories are not supported")

// errUnreadable marks a fault that [source.reset] may cure.
var errUnreadable = errors.New("cannot read the repository")

func unreadable(cause any) error { return fmt.Errorf("%w: %v", errUnreadable, cause) }

// source is a local or a remote repository.
type source interface {
	// look lists the refs. If any differs from known, it makes their objects readable.
	look(ctx context.Context, known tips) (snapshot, error)
	// reset drops all that is cached.
	reset() error
}

// tips are the branches and tags, by full name, less those of merge queues. An annotated tag has the hash of its own object.
type tips map[plumbing.ReferenceName]plumbing.Hash

func isWatched(name plumbing.ReferenceName) bool {
	isBranch := name.IsBranch() && !payload.IsMergeQueue(shortName(name))
	return (isBranch || name.IsTag()) && !strings.HasSuffix(name.String(), ".lock")
}

// snapshot is a repository as one poll found it.
type snapshot struct {
	tips    tips
	head    plumbing.ReferenceName // the default branch, which need not exist
	shallow []plumbing.Hash        // commits whose parents the repository lacks
	objects objectReader
}

// objectReader may return an object of another type than was asked for.
type objectReader interface {
	EncodedObject(plumbing.ObjectType, plumbing.Hash) (plumbing.EncodedObject, error)
}

// readObject gives go-git no storage, so what it returns cannot load its own parents or files.
func readObject[Object any](objects objectReader, hash plumbing.Hash, decode func(storer.EncodedObjectStorer, plumbing.EncodedObject) (*Object, error)) (*Object, error) {
	found, err := objects.EncodedObject(plumbing.AnyObject, hash)
	if err != nil {
		return nil, err
	}
	return decode(nil, found)
}

func (snapshot snapshot) commit(hash plumbing.Hash) (*object.Commit, error) {
	commit, err := readObject(snapshot.objects, hash, object.DecodeCommit)
	if err != nil {
		return nil, unreadable(fmt.Sprintf("commit %s: %v", hash, err))
	}
	return commit, nil
}

// peel follows annotated tags to a commit. It is zero if they lead to something else.
func (snapshot snapshot) peel(hash plumbing.Hash) (plumbing.Hash, error) {
	const deepestTag = 100
	for range deepestTag {
		found, err := snapshot.objects.EncodedObject(plumbing.AnyObject, hash)
		if err != nil {
			return plumbing.ZeroHash, unreadable(fmt.Sprintf("object %s: %v", hash, err))
		}
		if found.Type() == plumbing.CommitObject {
			return hash, nil
		}
		tag, err := object.DecodeTag(nil, found)
		if err != nil || tag.TargetType == plumbing.BlobObject || tag.TargetType == plumbing.TreeObject { // which a partial clone may lack
			break
		}
		hash = tag.Target
	}
	return plumbing.ZeroHash, nil
}
