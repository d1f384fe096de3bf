//go:build !linux && !darwin && !freebsd

package store

import "os"

func freeSpace(string) (size int64, known bool) { return 0, false }

func copyOwner(*os.File, os.FileInfo) error { return nil }
