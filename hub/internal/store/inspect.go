package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"syscall"

	"go.etcd.io/bbolt"
	bbolterrors "go.etcd.io/bbolt/errors"
)

// Where a header page of bbolt has its fields, which their checksum follows.
const headerStart, headerEnd = 16, 72

func damaged(cause any) error {
	return fmt.Errorf("is damaged (%.200v); it was left as it is: move it aside and restore a backup", fmt.Sprint(cause))
}

// explain words a failure to open a file, to follow its path.
func explain(err error) error {
	if errors.Is(err, bbolterrors.ErrTimeout) {
		return errors.New("is in use by another hub")
	}
	if _, system := errors.AsType[syscall.Errno](err); !system {
		return damaged(err)
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return fmt.Errorf("cannot be opened: %w", err)
}

// inspect checks a whole store without writing to it, and then calls use, unless that is nil.
func inspect(path string, use func(*bbolt.Tx) error) error {
	database, err := openChecked(path)
	if err != nil {
		return fmt.Errorf("%s %w", path, err)
	}
	if use != nil {
		err = database.View(use)
	}
	return errors.Join(err, database.Close())
}

func openChecked(path string) (database *bbolt.DB, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, explain(err)
	}
	if info.Size() == 0 {
		return nil, damaged("it is empty")
	}
	// bbolt trusts its file: a bad page makes it panic, or read outside its mapping.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			if _, fault := cause.(runtime.Error); fault {
				cause = "a page is missing or overwritten"
			}
			err = damaged(cause)
		}
		if err != nil && database != nil {
			_ = database.Close()
		}
	}()
	if database, err = bbolt.Open(path, 0, &bbolt.Options{ReadOnly: true, PreLoadFreelist: true, Timeout: lockTimeout}); err != nil {
		return nil, explain(err)
	}
	return database, database.View(func(tx *bbolt.Tx) error {
		if err := checkFile(tx); err != nil {
			return damaged(err)
		}
		if err := checkFormat(tx); err != nil {
			return err
		}
		if err := checkContent(tx); err != nil {
			return damaged(err)
		}
		return nil
	})
}

func checkFormat(tx *bbolt.Tx) error {
	meta := tx.Bucket(metaBucket)
	if meta == nil || meta.Get(formatKey) == nil {
		return errors.New("is not a store of fbihub")
	}
	if found := string(meta.Get(formatKey)); found != strconv.Itoa(format) {
		return fmt.Errorf("has format %.20q and this fbihub reads format %d; use the newer fbihub that wrote it", found, format)
	}
	return nil
}

// checkFile checks the length, the headers, and that no page runs past the end.
func checkFile(tx *bbolt.Tx) error {
	file, err := os.Open(tx.DB().Path())
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	if _, err := file.ReadAt(make([]byte, 1), tx.Size()-1); err != nil {
		return fmt.Errorf("it ends before byte %d", tx.Size())
	}
	// With one bad header bbolt takes the other, and may so drop an acknowledged commit in silence.
	pageSize := int64(tx.DB().Info().PageSize)
	for page := range int64(2) {
		header, sum := make([]byte, headerEnd+numberSize), fnv.New64a()
		if _, err := file.ReadAt(header, page*pageSize); err != nil {
			return err
		}
		_, _ = sum.Write(header[headerStart:headerEnd])
		if sum.Sum64() != binary.NativeEndian.Uint64(header[headerEnd:]) {
			return fmt.Errorf("header page %d is overwritten", page)
		}
	}
	for id, end := 2, int(tx.Size()/pageSize); id < end; id++ {
		page, err := tx.Page(id)
		if err != nil {
			return err
		}
		if page.Type == "free" {
			continue
		}
		if id += page.OverflowCount; page.OverflowCount < 0 || id >= end {
			return fmt.Errorf("page %d is overwritten", page.ID)
		}
	}
	return nil
}
