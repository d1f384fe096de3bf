package gitpoll

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
)

// local reads a repository in place. It writes nothing and runs neither git
// nor a hook, so it does not matter who owns the files.
type local struct {
	path    string
	objects *localObjects // kept, because it holds every pack's index
}

func (local *local) reset() error {
	if local.objects != nil {
		local.objects.packs.close()
		local.objects = nil
	}
	return nil
}

func (local *local) look(_ context.Context, known tips) (snapshot, error) {
	directory := commonDirectory(local.path)
	head, err := readHead(directory)
	if errors.Is(err, fs.ErrNotExist) {
		return snapshot{}, fmt.Errorf("%s is not a git repository", local.path)
	} else if err != nil {
		return snapshot{}, err
	}
	if _, err := os.Stat(filepath.Join(directory, "reftable")); err == nil {
		return snapshot{}, errors.New("the reftable format is not supported on a local path; give the repository's ssh or https address")
	}
	if local.objects == nil {
		local.objects = &localObjects{packs: newPacks()}
	}
	found := snapshot{objects: local.objects, head: head}
	if found.tips, err = readTips(directory); err != nil || maps.Equal(found.tips, known) {
		return found, err
	}
	local.objects.root = filepath.Join(directory, "objects")
	local.objects.scan()
	shallow, err := os.ReadFile(filepath.Join(directory, "shallow"))
	for hash := range strings.FieldsSeq(string(shallow)) {
		found.shallow = append(found.shallow, plumbing.NewHash(hash))
	}
	return found, unlessAbsent(err)
}

// readHead also knows the symbolic link of core.preferSymlinkRefs, which dangles once its branch is packed.
func readHead(directory string) (plumbing.ReferenceName, error) {
	path := filepath.Join(directory, "HEAD")
	if target, err := os.Readlink(path); err == nil && strings.HasPrefix(target, "refs/") {
		return plumbing.ReferenceName(target), nil
	}
	head, err := os.ReadFile(path)
	return plumbing.ReferenceName(strings.TrimSpace(strings.TrimPrefix(string(head), "ref:"))), err
}

// commonDirectory finds the refs and objects of a work tree, a linked worktree or a bare repository.
func commonDirectory(path string) string {
	follow := func(file, prefix string) {
		if content, err := os.ReadFile(filepath.Join(path, file)); err == nil {
			path = relativeTo(path, strings.TrimSpace(strings.TrimPrefix(string(content), prefix)))
			if resolved, err := filepath.EvalSymlinks(path); err == nil {
				path = resolved
			}
		}
	}
	if info, err := os.Stat(filepath.Join(path, ".git")); err == nil && info.IsDir() {
		return filepath.Join(path, ".git")
	}
	follow(".git", "gitdir:")
	follow("commondir", "")
	return path
}

// readTips stands in for go-git's reader, which takes the lock files of a running git for refs.
func readTips(directory string) (tips, error) {
	texts := map[string]string{}
	// Loose refs come first, because git packs a ref before it removes the loose one.
	for _, folder := range []string{"refs/heads", "refs/tags"} {
		err := filepath.WalkDir(filepath.Join(directory, folder), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && entry.Type().IsRegular() {
				var content []byte
				if content, err = os.ReadFile(path); err == nil {
					name, _ := filepath.Rel(directory, path)
					texts[filepath.ToSlash(name)] = strings.TrimSpace(string(content))
				}
			}
			return unlessAbsent(err)
		})
		if err != nil {
			return nil, err
		}
	}
	packed, err := os.ReadFile(filepath.Join(directory, "packed-refs"))
	if unlessAbsent(err) != nil {
		return nil, err
	}
	for line := range strings.Lines(string(packed)) {
		if hash, name, _ := strings.Cut(strings.TrimRight(line, "\r\n"), " "); texts[name] == "" {
			texts[name] = hash
		}
	}

	found := tips{}
	for text, hash := range texts {
		switch name := plumbing.ReferenceName(text); {
		case !isWatched(name) || strings.HasPrefix(hash, "ref:"):
		case len(hash) == 64:
			return nil, errSHA256
		case plumbing.IsHash(hash):
			found[name] = plumbing.NewHash(hash)
		}
	}
	return found, nil
}

func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
