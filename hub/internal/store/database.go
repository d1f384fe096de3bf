package store

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"

	"go.etcd.io/bbolt"
	bbolterrors "go.etcd.io/bbolt/errors"
)

// usualGrowth is the step in which the file grows, unless a cap makes it smaller.
const usualGrowth = 16 << 20

// database is the open file, which a compaction replaces under its users.
type database struct {
	path    string
	current atomic.Pointer[bbolt.DB]
	growth  atomic.Int64

	writing sync.Mutex
	touched map[location]struct{} // what was written since a compaction last looked; nil outside one
}

func openDatabase(path string) (*database, error) {
	var file *os.File
	opened, err := bbolt.Open(path, 0o600, &bbolt.Options{
		Timeout: lockTimeout, FreelistType: bbolt.FreelistMapType,
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			file, err = os.OpenFile(name, flag&^os.O_CREATE, mode)
			return file, err
		},
	})
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, explain(err))
	}
	// The lock may have come free because a compaction has put another file in this one's place.
	locked, _ := file.Stat()
	if named, err := os.Stat(path); err != nil || !os.SameFile(locked, named) {
		return nil, errors.Join(fmt.Errorf("%s was replaced while it was being opened; try again", path), opened.Close())
	}
	if err := opened.View(checkFormat); err != nil {
		return nil, errors.Join(fmt.Errorf("%s %w", path, err), opened.Close())
	}
	_ = os.Remove(draftPath(path)) // of a compaction that was killed
	database := &database{path: path}
	database.current.Store(opened)
	database.growth.Store(usualGrowth)
	return database, nil
}

func (database *database) View(view func(*bbolt.Tx) error) error {
	for {
		current := database.current.Load()
		if err := current.View(view); !errors.Is(err, bbolterrors.ErrDatabaseNotOpen) || current == database.current.Load() {
			return err
		}
	}
}

// Update needs each key that is put or deleted to be passed to touch.
func (database *database) Update(update func(*bbolt.Tx) error) error {
	database.writing.Lock()
	defer database.writing.Unlock()
	current := database.current.Load()
	current.AllocSize = int(database.growth.Load())
	return current.Update(update)
}

func (database *database) Close() error { return database.current.Load().Close() }

// touch tells a compaction, if there is one, of a key that it must copy again.
func (database *database) touch(bucket bucketPath, key []byte) {
	if database != nil && database.touched != nil && len(database.touched) < mostTouched {
		database.touched[location{bucket, string(key)}] = struct{}{}
	}
}

// used is the size of the pages that hold something.
func (database *database) used() (size int64, err error) {
	err = database.View(func(tx *bbolt.Tx) error {
		stats := tx.DB().Stats()
		size = tx.Size() - int64(stats.FreePageN+stats.PendingPageN)*int64(tx.DB().Info().PageSize)
		return nil
	})
	return size, err
}
