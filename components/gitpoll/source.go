package gitpoll

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/plumbing/object"
	"github.com/go-git/go-git/v5/storage/filesystem"
)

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

// tips are the branches and tags, by full name. An annotated tag has the hash of its own object.
type tips map[plumbing.ReferenceName]plumbing.Hash

func isWatched(name plumbing.ReferenceName) bool {
	return (name.IsBranch() || name.IsTag()) && !strings.HasSuffix(name.String(), ".lock")
}

// snapshot is a repository as one poll found it.
type snapshot struct {
	tips    tips
	head    plumbing.ReferenceName // the default branch, which need not exist
	shallow []plumbing.Hash        // commits whose parents the repository lacks
	objects *filesystem.Storage
}

// openObjects is costly on first use, as it loads every pack's index; so sources keep the result.
func openObjects(directory string) *filesystem.Storage {
	return filesystem.NewStorageWithOptions(osfs.New(directory), cache.NewObjectLRU(8*cache.MiByte), filesystem.Options{
		MaxOpenDescriptors:   8,
		LargeObjectThreshold: 1 << 20,
		AlternatesFS:         osfs.New("/"),
	})
}

func closeObjects(objects *filesystem.Storage) {
	if objects != nil {
		_ = objects.Close() // its files were only read
	}
}

func (snapshot snapshot) commit(hash plumbing.Hash) (*object.Commit, error) {
	commit, err := object.GetCommit(snapshot.objects, hash)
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
		tag, err := object.DecodeTag(snapshot.objects, found)
		if err != nil {
			break
		}
		hash = tag.Target
	}
	return plumbing.ZeroHash, nil
}
