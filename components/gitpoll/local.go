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
	if _, err := os.Lstat(filepath.Join(directory, "HEAD")); errors.Is(err, fs.ErrNotExist) {
		return snapshot{}, fmt.Errorf("%s is not a git repository", local.path)
	}
	texts, err := readRefs(directory)
	if err != nil {
		return snapshot{}, err
	}
	if local.objects == nil {
		local.objects = &localObjects{packs: newPacks()}
	}
	found := snapshot{objects: local.objects, head: plumbing.ReferenceName(strings.TrimSpace(strings.TrimPrefix(texts["HEAD"], "ref:")))}
	if found.tips, err = texts.tips(); err != nil || maps.Equal(found.tips, known) {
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

func unlessAbsent(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
