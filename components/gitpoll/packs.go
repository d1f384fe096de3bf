package gitpoll

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-billy/v5/osfs"
	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/cache"
	"github.com/go-git/go-git/v5/plumbing/format/idxfile"
	"github.com/go-git/go-git/v5/plumbing/format/packfile"
	"github.com/hashicorp/golang-lru/v2/simplelru"
)

// packs are those of a local repository, whatever their names. Each keeps its
// own index, so a multi-pack-index adds nothing.
type packs struct {
	indexes map[string]idxfile.Index // by the pack's path
	open    *simplelru.LRU[string, *packfile.Packfile]
	cache   cache.Object
}

func newPacks() *packs {
	// This fails only for a size below 1, and the files are only read.
	open, _ := simplelru.NewLRU(maxOpenPacks, func(_ string, pack *packfile.Packfile) { _ = pack.Close() })
	return &packs{open: open, cache: cache.NewObjectLRU(objectCacheSize)}
}

func (packs *packs) close() { packs.open.Purge() }

// scan reads the indexes that are new, and forgets those that are gone.
func (packs *packs) scan(folders []string) (problems []error) {
	indexes := map[string]idxfile.Index{}
	for _, folder := range folders {
		files, err := os.ReadDir(filepath.Join(folder, "pack"))
		if unlessAbsent(err) != nil {
			problems = append(problems, err)
		}
		for _, file := range files {
			name, isPack := strings.CutSuffix(file.Name(), ".pack")
			if !isPack {
				continue
			}
			path := filepath.Join(folder, "pack", file.Name())
			if known := packs.indexes[path]; known != nil {
				indexes[path] = known
			} else if index, err := readIndex(filepath.Join(folder, "pack", name+".idx")); err == nil {
				indexes[path] = index
			} else {
				problems = append(problems, fmt.Errorf("the index of %s: %w", file.Name(), err))
			}
		}
	}
	for _, path := range packs.open.Keys() {
		if indexes[path] == nil {
			packs.open.Remove(path)
		}
	}
	packs.indexes = indexes
	return problems
}

func (packs *packs) find(hash plumbing.Hash) (found plumbing.EncodedObject, err error) {
	err = plumbing.ErrObjectNotFound
	for path, index := range packs.indexes {
		if has, _ := index.Contains(hash); has {
			if found, err = packs.read(path, hash); err == nil {
				break
			}
		}
	}
	return found, err
}

func (packs *packs) read(path string, hash plumbing.Hash) (plumbing.EncodedObject, error) {
	pack, isOpen := packs.open.Get(path)
	if !isOpen {
		folder := osfs.New(filepath.Dir(path))
		file, err := folder.Open(filepath.Base(path))
		if err != nil {
			return nil, err
		}
		pack = packfile.NewPackfileWithCache(packs.indexes[path], folder, file, packs.cache, largeObjectBytes)
		packs.open.Add(path, pack)
	}
	return pack.Get(hash)
}

func readIndex(path string) (idxfile.Index, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	var magic [4]byte
	if _, err := file.ReadAt(magic[:], 0); err != nil {
		return nil, err
	}
	if !bytes.Equal(magic[:], []byte("\xfftOc")) {
		return readOldIndex(bufio.NewReader(file))
	}
	index := idxfile.NewMemoryIndex()
	return index, idxfile.NewDecoder(file).Decode(index)
}

// readOldIndex reads version 1: 256 running counts, then an offset and a hash for each object.
func readOldIndex(file io.Reader) (idxfile.Index, error) {
	var counts [256]uint32
	err := binary.Read(file, binary.BigEndian, &counts)
	var writer idxfile.Writer
	for left := counts[255]; left > 0 && err == nil; left-- {
		var entry [4 + len(plumbing.ZeroHash)]byte
		_, err = io.ReadFull(file, entry[:])
		writer.Add(plumbing.Hash(entry[4:]), uint64(binary.BigEndian.Uint32(entry[:])), 0)
	}
	if err != nil {
		return nil, errors.Join(idxfile.ErrMalformedIdxFile, err)
	}
	if err := writer.OnFooter(plumbing.ZeroHash); err != nil {
		return nil, err
	}
	return writer.Index()
}
