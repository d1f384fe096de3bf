//go:build linux || darwin || freebsd

package store

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func freeSpace(folder string) (size int64, known bool) {
	var status unix.Statfs_t
	if unix.Statfs(folder, &status) != nil || status.Blocks == 0 {
		return 0, false
	}
	return int64(uint64(status.Bavail) * uint64(status.Bsize)), true //nolint:unconvert // The types differ between systems.
}

func copyOwner(file *os.File, original os.FileInfo) error {
	made, err := file.Stat()
	if err != nil {
		return err
	}
	want, have := original.Sys().(*syscall.Stat_t), made.Sys().(*syscall.Stat_t)
	// A group that has no rights does not matter, and the owner may not be in it.
	if want.Uid == have.Uid && (want.Gid == have.Gid || original.Mode().Perm()&0o070 == 0) {
		return nil
	}
	return file.Chown(int(want.Uid), int(want.Gid))
}
