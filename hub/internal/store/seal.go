package store

import (
	"os"
	"path/filepath"
	"time"
)

// Checking a store takes as long as the store is large. So a clean stop leaves a seal beside the
// file, which describes it as it was left, and a start skips the check if the description still fits.
// The seal is outside the file, so that no copy carries it along and older releases need not know of it.

const (
	sealSuffix = ".seal"
	// clockTick is above the step in which most file systems count time.
	clockTick = 20 * time.Millisecond
)

// seal needs the file's lock, with nothing left to write. If it fails, the next start is only slower.
func seal(path string) {
	description, changed, err := describe(path)
	if err != nil {
		return
	}
	time.Sleep(min(time.Until(changed.Add(clockTick)), clockTick))
	original, err := os.Stat(path)
	if err != nil {
		return
	}
	_ = os.Remove(path + sealSuffix)
	if file, err := createLike(path+sealSuffix, original); err == nil {
		_, _ = file.WriteString(description)
		_ = file.Close()
	}
}

// breakSeal removes the seal, so that a kill leaves none, and reports whether it vouched for the file.
func breakSeal(path string) (wasIntact bool) {
	info, err := os.Stat(path + sealSuffix)
	if err != nil {
		return false
	}
	sealed, err := os.ReadFile(path + sealSuffix)
	if os.Remove(path+sealSuffix) != nil || err != nil {
		return false
	}
	syncDirectory(filepath.Dir(path))
	description, changed, err := describe(path)
	// A seal from the same tick as the file's last change could hide a further change in that tick.
	return err == nil && string(sealed) == description && info.ModTime().After(changed)
}
