package gitpoll

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
)

// refTexts holds for each name what its file would: a hash, or "ref:" and another name.
type refTexts map[string]string

func readRefs(directory string) (refTexts, error) {
	tables := filepath.Join(directory, "reftable")
	if _, err := os.Stat(tables); err == nil {
		return readReftables(tables)
	}
	return readRefFiles(directory)
}

// readHead also knows the symbolic link of core.preferSymlinkRefs, which dangles once its branch is packed.
func readHead(path string) (string, error) {
	if target, err := os.Readlink(path); err == nil && strings.HasPrefix(target, "refs/") {
		return "ref: " + target, nil
	}
	head, err := os.ReadFile(path)
	return string(head), err
}

// readRefFiles stands in for go-git's reader, which takes the lock files of a running git for refs.
func readRefFiles(directory string) (refTexts, error) {
	head, err := readHead(filepath.Join(directory, "HEAD"))
	if err != nil {
		return nil, err
	}
	texts := refTexts{"HEAD": head}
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
	return texts, nil
}

func (texts refTexts) tips() (tips, error) {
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
