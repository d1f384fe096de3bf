package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"go.etcd.io/bbolt"
)

// Snapshot writes the store as it is at one moment. Commits go on meanwhile,
// but for one that has to enlarge the file's mapping, which waits.
func (store *Store) Snapshot(writer io.Writer) error { return store.database.View(copyTo(writer)) }

// SnapshotFile is Snapshot for a store that is not open.
func SnapshotFile(path string, writer io.Writer) error { return inspect(path, copyTo(writer)) }

func copyTo(writer io.Writer) func(*bbolt.Tx) error {
	return func(tx *bbolt.Tx) error {
		_, err := tx.WriteTo(writer)
		return err
	}
}

// SaveBackup makes a new file of a snapshot, and checks it. The file has no
// epoch, so each restore of it gets one of its own.
func SaveBackup(path string, snapshot func(io.Writer) error) error {
	return createWhole(path, func(draft *os.File) error {
		if err := snapshot(draft); err != nil {
			return err
		}
		if err := inspect(draft.Name(), nil); err != nil {
			return fmt.Errorf("the copy fails its check: %w", err)
		}
		return updateFile(draft.Name(), func(tx *bbolt.Tx) error { return tx.Bucket(metaBucket).Delete(epochKey) })
	})
}

func updateFile(path string, update func(*bbolt.Tx) error) error {
	database, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: lockTimeout})
	if err != nil {
		return err
	}
	database.AllocSize = 0 // room to grow would only pad the file
	return errors.Join(database.Update(update), database.Close())
}

// createWhole makes an owner-only file that has its name only once it is whole
// and on disk. If the name is taken, the error is fs.ErrExist.
func createWhole(path string, fill func(draft *os.File) error) error {
	if err := checkVacant(path); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".fbihub-*.partial")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	if err := errors.Join(fill(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	// A link never replaces a file. Renaming is for file systems that have no links.
	if err = os.Link(draft.Name(), path); err != nil {
		if err = checkVacant(path); err == nil {
			err = os.Rename(draft.Name(), path)
		}
	}
	syncDirectory(filepath.Dir(path))
	return err
}

func checkVacant(path string) error {
	if _, err := os.Lstat(path); err == nil {
		return fs.ErrExist
	}
	return nil
}

// syncDirectory makes a new file's name survive a power cut, on systems that can.
func syncDirectory(path string) {
	if directory, err := os.Open(path); err == nil {
		_ = directory.Sync()
		_ = directory.Close()
	}
}
