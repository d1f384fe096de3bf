package gitpoll

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/storage/filesystem"
)

// local reads a repository in place. It writes nothing and runs neither git
// nor a hook, so it does not matter who owns the files.
type local struct {
	path    string
	objects *filesystem.Storage
}

func (local *local) reset() error {
	closeObjects(local.objects)
	local.objects = nil
	return nil
}

func (local *local) look(context.Context, tips) (snapshot, error) {
	directory := commonDirectory(local.path)
	head, err := os.ReadFile(filepath.Join(directory, "HEAD"))
	if errors.Is(err, fs.ErrNotExist) {
		return snapshot{}, fmt.Errorf("%s is not a git repository", local.path)
	} else if err != nil {
		return snapshot{}, err
	}
	if _, err := os.Stat(filepath.Join(directory, "reftable")); err == nil {
		return snapshot{}, errors.New("the reftable format is not supported")
	}
	if local.objects == nil {
		local.objects = openObjects(directory)
	}
	found := snapshot{objects: local.objects, head: plumbing.ReferenceName(strings.TrimSpace(strings.TrimPrefix(string(head), "ref:")))}
	if found.tips, err = readTips(directory); err != nil {
		return snapshot{}, err
	}
	if found.shallow, err = local.objects.Shallow(); err != nil {
		return snapshot{}, unreadable(err)
	}
	return found, nil
}

// commonDirectory finds the refs and objects of a work tree, a linked worktree or a bare repository.
func commonDirectory(path string) string {
	follow := func(file, prefix string) {
		if content, err := os.ReadFile(filepath.Join(path, file)); err == nil {
			target := strings.TrimSpace(strings.TrimPrefix(string(content), prefix))
			if !filepath.IsAbs(target) {
				target = filepath.Join(path, target)
			}
			path = target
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
			return nil, errors.New("SHA-256 repositories are not supported")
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
