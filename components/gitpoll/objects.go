package gitpoll

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/objfile"
)

// deepestAlternate is as far as git follows alternates that have alternates.
const deepestAlternate = 6

// localObjects finds objects where git would. It stands in for go-git's
// storage, which knows only packs named pack-HASH, and only absolute alternates.
type localObjects struct {
	root     string
	folders  []string // root and its alternates
	packs    *packs
	problems []error // what the last scan passed over, as git does
}

// scan catches up with what git has packed, pruned or borrowed.
func (objects *localObjects) scan() {
	objects.folders, objects.problems = nil, nil
	objects.addFolder(objects.root, 0, map[string]bool{})
	objects.problems = append(objects.problems, objects.packs.scan(objects.folders)...)
}

func (objects *localObjects) addFolder(path string, depth int, seen map[string]bool) {
	folder, err := filepath.EvalSymlinks(path)
	if err != nil {
		objects.problems = append(objects.problems, err)
		return
	}
	if seen[folder] || depth > deepestAlternate {
		return
	}
	seen[folder], objects.folders = true, append(objects.folders, folder)
	alternates, err := os.ReadFile(filepath.Join(folder, "info", "alternates"))
	if unlessAbsent(err) != nil {
		objects.problems = append(objects.problems, err)
	}
	for line := range strings.SplitSeq(string(alternates), "\n") {
		if line == "" || line[0] == '#' {
			continue
		}
		if unquoted, err := strconv.Unquote(line); err == nil && line[0] == '"' {
			line = unquoted
		}
		objects.addFolder(relativeTo(folder, line), depth+1, seen)
	}
}

// relativeTo leaves ".." to the file system, since folder may be a symbolic link.
func relativeTo(folder, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return folder + string(filepath.Separator) + path
}

// EncodedObject looks twice, because git may move an object at any moment.
func (objects *localObjects) EncodedObject(_ plumbing.ObjectType, hash plumbing.Hash) (plumbing.EncodedObject, error) {
	found, err := objects.find(hash)
	if err != nil {
		objects.scan()
		found, err = objects.find(hash)
	}
	if err != nil && len(objects.problems) > 0 {
		err = fmt.Errorf("%w (%w)", err, objects.problems[0])
	}
	return found, err
}

func (objects *localObjects) find(hash plumbing.Hash) (plumbing.EncodedObject, error) {
	found, err := objects.packs.find(hash)
	if err == nil {
		return found, nil
	}
	name := hash.String()
	for _, folder := range objects.folders {
		switch found, looseErr := readLoose(filepath.Join(folder, name[:2], name[2:])); {
		case looseErr == nil:
			return found, nil
		case !errors.Is(looseErr, fs.ErrNotExist):
			err = looseErr
		}
	}
	return nil, err
}

// readLoose leaves out the content of a blob, which may be huge and is never needed.
func readLoose(path string) (plumbing.EncodedObject, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	reader, err := objfile.NewReader(file)
	if err != nil {
		return nil, err
	}
	defer func() { _ = reader.Close() }()
	kind, size, err := reader.Header()
	found := &plumbing.MemoryObject{}
	if found.SetType(kind); err == nil && kind != plumbing.BlobObject {
		_, err = io.CopyN(found, reader, size)
	}
	return found, err
}
