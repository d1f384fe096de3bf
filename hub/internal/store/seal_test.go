//go:build unix

package store

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/hub/internal/store/storetest"
)

// Each store holds a payload that the check refuses, so a start shows whether it has checked.
func TestOnlyAnUntouchedStoreGoesUnchecked(t *testing.T) {
	rewrite := func(t *testing.T, from, to string) {
		info, err := os.Stat(from)
		must(t, err)
		content, err := os.ReadFile(from)
		must(t, err)
		must(t, os.WriteFile(to, bytes.ReplaceAll(content, []byte("spoilt"), []byte("SPOILT")), 0o600))
		must(t, os.Chtimes(to, info.ModTime(), info.ModTime()))
	}
	for name, meanwhile := range map[string]func(t *testing.T, path string){
		"untouched":                 func(*testing.T, string) {},
		"overwritten, its time set": func(t *testing.T, path string) { rewrite(t, path, path) },
		"replaced": func(t *testing.T, path string) {
			rewrite(t, path, path+".copy")
			must(t, os.Rename(path+".copy", path))
		},
		"used by a release without seals": func(t *testing.T, path string) {
			must(t, updateFile(path, func(*bbolt.Tx) error { return nil }))
		},
		"seal cut short": func(t *testing.T, path string) { must(t, os.Truncate(path+sealSuffix, 9)) },
		"killed":         func(t *testing.T, path string) { must(t, open(t, path).database.Close()) },
	} {
		t.Run(name, func(t *testing.T) {
			path := newPath(t)
			store := open(t, path)
			storetest.Commit(t, store, storetest.Event("spoilt", ""))
			must(t, store.Close())
			meanwhile(t, path)
			store, err := Open(path, nil)
			if name == "untouched" {
				must(t, err)
				must(t, store.Close())
			} else if err == nil || !strings.Contains(err.Error(), "is damaged") {
				t.Errorf("the store was not checked: %v", err)
			}
		})
	}
}
