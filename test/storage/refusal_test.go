package storage_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const fixturePage = 4096

func noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return string(data)
}

func overwrite(store string, offset int, with string) string {
	return store[:offset] + with + store[offset+len(with):]
}

// edit returns a store as bbolt leaves it after a change.
func edit(t *testing.T, store string, change func(*bbolt.Tx) error) string {
	path := t.TempDir() + "/store"
	harness.WriteFile(t, path, store)
	database, err := bbolt.Open(path, 0o600, nil)
	harness.Must(t, err)
	harness.Must(t, database.Update(change))
	harness.Must(t, database.Close())
	return read(t, path)
}

func TestUnusableStoreIsRefusedAndUntouched(t *testing.T) {
	t.Parallel()
	good, _ := loadFixture(t, "format1")
	var root, end int
	edit(t, good, func(tx *bbolt.Tx) error {
		root, end = int(tx.Cursor().Bucket().Root())*fixturePage, int(tx.Size())
		return nil
	})
	const damaged = "is damaged"
	for name, test := range map[string]struct{ store, message string }{
		"empty":            {"", damaged},
		"cut in a header":  {good[:100], damaged},
		"cut after header": {good[:2*fixturePage], damaged},
		"cut by a byte":    {good[:end-1], damaged},
		"garbage":          {noise(len(good)), damaged},
		"first header":     {overwrite(good, 0, noise(fixturePage)), damaged},
		"second header":    {overwrite(good, fixturePage, noise(fixturePage)), damaged},
		"all pages":        {overwrite(good, 2*fixturePage, noise(end-2*fixturePage)), damaged},
		"zeroed root":      {overwrite(good, root, string(make([]byte, fixturePage))), damaged},
		"root's length":    {overwrite(good, root+12, "\xff\xff\xff\x7f"), damaged},
		"root's entries":   {overwrite(good, root+16, noise(fixturePage-16)), damaged},
		"payload":          {strings.ReplaceAll(good, `"pending"`, string(bytes.Repeat([]byte{0}, 9))), damaged},
		"no channels":      {edit(t, good, func(tx *bbolt.Tx) error { return tx.DeleteBucket([]byte("channels")) }), damaged},
		"foreign":          {edit(t, good, func(tx *bbolt.Tx) error { return tx.DeleteBucket([]byte("meta")) }), "not a store of fbihub"},
		"newer": {edit(t, good, func(tx *bbolt.Tx) error {
			return tx.Bucket([]byte("meta")).Put([]byte("format"), []byte("999"))
		}), "use the newer fbihub"},
	} {
		t.Run(name, func(t *testing.T) {
			hub := harness.NewHub(t, "")
			harness.WriteFile(t, storePath(hub), test.store)
			run(t, hub, "backup copy", 1, "fbihub.db", test.message)
			expectNoBackup(t, hub)
			run(t, hub, "serve", 1, "fbihub.db", test.message)
			same(t, read(t, storePath(hub)) == test.store, true)
		})
	}
}

func TestStoreOfAnotherHubIsRefusedAndUntouched(t *testing.T) {
	t.Parallel()
	first, second := harness.StartHub(t, ""), harness.NewHub(t, "")
	first.Login().Publish("#commits", "1")
	before := read(t, storePath(first))
	harness.Must(t, os.Symlink(first.Directory+"/data", second.Directory+"/data"))
	run(t, second, "serve", 1, "is in use by another hub")
	same(t, read(t, storePath(first)) == before, true)
	run(t, first, "status", 0, "is ready")
	same(t, first.Login().Publish("#commits", "2").Seq, 2)
}
