//go:build unix

package store

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

// describe returns a text that differs once the file is written to or replaced.
// It rests on the time of the last change, which unlike that of modification no program can set.
func describe(path string) (description string, changed time.Time, err error) {
	var status unix.Stat_t
	if err := unix.Stat(path, &status); err != nil {
		return "", time.Time{}, err
	}
	changed = time.Unix(status.Ctim.Unix())
	return fmt.Sprintf("format %d, inode %d, size %d, changed %d\n", format, status.Ino, status.Size, changed.UnixNano()), changed, nil
}
