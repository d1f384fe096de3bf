package gitpoll

import (
	"errors"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/filemode"
	"github.com/go-git/go-git/v5/plumbing/object"

	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	maxFolders   = 10 * payload.MaxPaths
	maxPathBytes = 4096
)

var errTooManyPaths = errors.New("too many paths")

// changedPaths compares a commit with its first parent. It is nil where there
// are too many, or where the repository lacks the parent.
func changedPaths(snapshot snapshot, commit *object.Commit) ([]string, error) {
	if slices.Contains(snapshot.shallow, commit.Hash) {
		return nil, nil
	}
	var before plumbing.Hash
	if len(commit.ParentHashes) > 0 {
		parent, err := snapshot.commit(commit.ParentHashes[0])
		if err != nil {
			return nil, err
		}
		before = parent.TreeHash
	}
	difference := difference{snapshot: snapshot, paths: []string{}}
	if err := difference.add("", before, commit.TreeHash); errors.Is(err, errTooManyPaths) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	slices.Sort(difference.paths)
	return difference.paths, nil
}

// difference stands in for go-git's, which cannot stop early: a few small
// trees that repeat each other can hold billions of paths.
type difference struct {
	snapshot snapshot
	paths    []string
	folders  int
}

// add compares two trees, of which either may be zero.
func (difference *difference) add(prefix string, before, after plumbing.Hash) error {
	if before == after {
		return nil
	}
	if difference.folders++; difference.folders > maxFolders {
		return errTooManyPaths
	}
	versions := map[string][2]object.TreeEntry{} // by name, which for a folder ends in a slash
	for side, hash := range []plumbing.Hash{before, after} {
		if hash.IsZero() {
			continue
		}
		tree, err := readObject(difference.snapshot.objects, hash, object.DecodeTree)
		if err != nil {
			return err
		}
		for _, entry := range tree.Entries {
			if entry.Mode == filemode.Dir {
				entry.Name += "/"
			}
			pair := versions[entry.Name]
			pair[side] = entry
			versions[entry.Name] = pair
		}
	}
	for name, pair := range versions {
		switch {
		case pair[0] == pair[1]:
		case len(difference.paths) == payload.MaxPaths || len(prefix)+len(name) > maxPathBytes:
			return errTooManyPaths
		case strings.HasSuffix(name, "/"):
			if err := difference.add(prefix+name, pair[0].Hash, pair[1].Hash); err != nil {
				return err
			}
		default:
			difference.paths = append(difference.paths, strings.ToValidUTF8(prefix+name, "\uFFFD"))
		}
	}
	return nil
}
