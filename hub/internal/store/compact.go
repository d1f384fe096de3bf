package store

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"go.etcd.io/bbolt"
)

// A compaction copies the store to a draft beside it, and renames that over it. The store is
// never changed by it, and the draft is whole and on disk before it has the name, so a kill loses nothing.

const (
	// mostTouched bounds the memory in which a compaction notes the writes that it has yet to copy.
	mostTouched = 1 << 20
	// Writers wait only for the last round of catching up, which comes once a round had few keys.
	fewTouched, mostRounds = 1000, 8
	// spareRoom is left on the disk for the hub's own writes.
	spareRoom = 16 << 20
)

// Compaction is the size of the file before and after.
type Compaction struct {
	Before int64 `json:"before"`
	After  int64 `json:"after"`
}

// Compact gives the file's free space back, while reads and writes go on.
func (store *Store) Compact(ctx context.Context) (Compaction, error) {
	if !store.compacting.TryLock() {
		return Compaction{}, errors.New("another compaction is under way")
	}
	defer store.compacting.Unlock()
	if store.closed {
		return Compaction{}, errors.New("the store is closed")
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	defer context.AfterFunc(store.lifetime, func() { cancel(errors.New("the hub is stopping")) })()
	return store.database.compact(ctx)
}

// CompactFile is Compact for a store that is not open. Nothing expires by it.
func CompactFile(ctx context.Context, path string) (Compaction, error) {
	if err := inspect(path, nil); err != nil {
		return Compaction{}, err
	}
	database, err := openDatabase(path)
	if err != nil {
		return Compaction{}, err
	}
	compaction, err := database.compact(ctx)
	if err == nil {
		seal(path)
	}
	return compaction, errors.Join(err, database.Close())
}

// realPath follows links, so that a store on another disk stays there.
func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func draftPath(path string) string { return realPath(path) + ".compacting" }

func (database *database) compact(ctx context.Context) (Compaction, error) {
	original, err := os.Stat(database.path)
	if err != nil {
		return Compaction{}, err
	}
	if err := database.checkRoom(); err != nil {
		return Compaction{}, err
	}
	draft, err := openDraft(draftPath(database.path), original)
	defer func() { _ = os.Remove(draftPath(database.path)) }()
	if err != nil {
		return Compaction{}, err
	}
	former := database.current.Load()
	compaction, err := database.moveTo(ctx, draft)
	if database.current.Load() == former {
		return compaction, errors.Join(err, draft.Close())
	}
	// An older release that is waiting for the former file's lock would use that file if it got it.
	time.Sleep(lockTimeout)
	return compaction, former.Close()
}

func (database *database) checkRoom() error {
	if runtime.GOOS == "windows" {
		return errors.New("a file that is open cannot be replaced on Windows")
	}
	used, err := database.used()
	folder := filepath.Dir(realPath(database.path))
	if free, known := freeSpace(folder); err == nil && known && free < used+spareRoom {
		return fmt.Errorf("there is too little room on the disk: the copy needs %s in %s, and %s is free", ShowSize(used+spareRoom), folder, ShowSize(free))
	}
	return err
}

func openDraft(path string, original os.FileInfo) (*bbolt.DB, error) {
	draft, err := bbolt.Open(path, 0o600, &bbolt.Options{
		Timeout: lockTimeout, FreelistType: bbolt.FreelistMapType,
		OpenFile: func(name string, _ int, _ os.FileMode) (*os.File, error) { return createLike(name, original) },
	})
	if err == nil {
		draft.AllocSize = 0 // room to grow would only pad the file
	}
	return draft, err
}

// createLike makes a new file with the owner and mode of another, so that what root makes the hub can open.
func createLike(path string, original os.FileInfo) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	if err := copyOwner(file, original); err != nil {
		return nil, errors.Join(fmt.Errorf("the store's owner and group cannot be kept: %w", err), file.Close())
	}
	_ = file.Chmod(original.Mode().Perm()) // some file systems have no modes
	return file, nil
}

// moveTo fills the draft and, if it comes out smaller, makes it the store.
func (database *database) moveTo(ctx context.Context, draft *bbolt.DB) (Compaction, error) {
	mirror := mirror{database, draft}
	database.writing.Lock()
	database.touched = map[location]struct{}{}
	database.writing.Unlock()
	err := mirror.copyAll(ctx)
	if err == nil {
		err = draft.View(checkContent)
	}
	for round, many := 0, true; err == nil && many && round < mostRounds; round++ {
		var touched []location
		database.writing.Lock()
		touched, err = database.takeTouched()
		database.writing.Unlock()
		if many = len(touched) > fewTouched; err == nil {
			err = mirror.copyAgain(ctx, touched)
		}
	}

	database.writing.Lock()
	defer database.writing.Unlock()
	touched, overflow := database.takeTouched()
	database.touched = nil
	if err == nil {
		err = errors.Join(overflow, mirror.copyAgain(ctx, touched))
	}
	if err != nil {
		return Compaction{}, fmt.Errorf("the copy cannot be made: %w", err)
	}
	return database.replaceBy(draft)
}

// takeTouched needs the lock for writing.
func (database *database) takeTouched() ([]location, error) {
	if len(database.touched) >= mostTouched {
		return nil, errors.New("the hub writes faster than it can be followed; try at a quieter time, or stop the hub")
	}
	defer clear(database.touched)
	return slices.Collect(maps.Keys(database.touched)), nil
}

// replaceBy needs the lock for writing. The draft is locked already, so no other hub can slip in.
func (database *database) replaceBy(draft *bbolt.DB) (Compaction, error) {
	path := realPath(database.path)
	before, err := os.Stat(path)
	after, draftErr := os.Stat(draft.Path())
	if err = errors.Join(err, draftErr); err != nil {
		return Compaction{}, err
	}
	if after.Size() >= before.Size() {
		return Compaction{before.Size(), before.Size()}, nil
	}
	if err := os.Rename(draft.Path(), path); err != nil {
		return Compaction{}, err
	}
	syncDirectory(filepath.Dir(path))
	database.current.Store(draft)
	return Compaction{before.Size(), after.Size()}, nil
}
