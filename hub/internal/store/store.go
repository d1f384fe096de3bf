// Package store keeps history, dedupe keys and state in one bbolt file.
//
// Format 1 has these buckets. Numbers are big-endian, times are Unix nanoseconds.
//
//	meta            "format": decimal text; "epoch": text
//	channels/NAME   by folded name; "keep": the last retention, in nanoseconds
//	  events        seq: a record (see record.go); the bucket's sequence is the head
//	  keys          16 bytes of a dedupe key's SHA-256: time
//	  expiry        time and that hash: nothing
//	spaces/SPACE    key: version and value; the bucket's sequence is the last version
package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"time"

	"go.etcd.io/bbolt"
	bbolterrors "go.etcd.io/bbolt/errors"

	"github.com/fbihub/fbihub/hub/internal/router"
)

const (
	format      = 1
	lockTimeout = time.Second
	queueLength = 4096
)

var (
	metaBucket     = []byte("meta")
	channelsBucket = []byte("channels")
	spacesBucket   = []byte("spaces")
	eventsBucket   = []byte("events")
	keysBucket     = []byte("keys")
	expiryBucket   = []byte("expiry")

	formatKey = []byte("format")
	epochKey  = []byte("epoch")
	keepKey   = []byte("keep")
)

// Store is a router.Store on one file.
type Store struct {
	database *bbolt.DB
	epoch    string
	lastTime int64 // for the goroutine that commits
	workers  sync.WaitGroup
	closing  chan struct{}

	mutex  sync.RWMutex // held for writing to close the queue
	queue  chan *router.Write
	closed bool
}

// Open opens or makes the store at path, and sets its retention. A file that it
// cannot use is left untouched.
func Open(path string, channels map[string]router.Kept) (*Store, error) {
	database, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: lockTimeout, FreelistType: bbolt.FreelistMapType})
	if errors.Is(err, bbolterrors.ErrTimeout) {
		return nil, fmt.Errorf("%s is in use by another hub", path)
	}
	if err != nil {
		return nil, fmt.Errorf("%s cannot be opened as a store: %w", path, err)
	}
	store := &Store{database: database, closing: make(chan struct{}), queue: make(chan *router.Write, queueLength)}
	if err = store.identify(); err == nil {
		err = errors.Join(database.View(store.findLastTime), store.SetRetention(channels))
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", path, err), database.Close())
	}
	store.workers.Go(store.commitLoop)
	store.workers.Go(store.sweepLoop)
	return store, nil
}

// identify checks the format and reads the epoch, or sets up a new file.
func (store *Store) identify() error {
	err := store.database.View(func(tx *bbolt.Tx) error {
		if first, _ := tx.Cursor().First(); first == nil {
			return nil
		}
		meta := tx.Bucket(metaBucket)
		if meta == nil || meta.Get(formatKey) == nil {
			return errors.New("this is not a store of fbihub")
		}
		if found := string(meta.Get(formatKey)); found != strconv.Itoa(format) {
			return fmt.Errorf("the store has format %.20q and this fbihub reads format %d; use the newer fbihub that wrote it", found, format)
		}
		store.epoch = string(meta.Get(epochKey))
		return nil
	})
	if err != nil || store.epoch != "" {
		return err
	}
	store.epoch = rand.Text()
	if err := store.database.Update(store.create); err != nil {
		return err
	}
	syncDirectory(filepath.Dir(store.database.Path()))
	return nil
}

func (store *Store) create(tx *bbolt.Tx) error {
	for _, name := range [][]byte{metaBucket, channelsBucket, spacesBucket} {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	meta := tx.Bucket(metaBucket)
	return errors.Join(meta.Put(formatKey, []byte(strconv.Itoa(format))), meta.Put(epochKey, []byte(store.epoch)))
}

// syncDirectory makes a new file's name survive a power cut, on systems that can.
func syncDirectory(path string) {
	if directory, err := os.Open(path); err == nil {
		_ = directory.Sync()
		_ = directory.Close()
	}
}

// Epoch implements router.Store.
func (store *Store) Epoch() string { return store.epoch }

// Close commits what is queued and closes the file. It may be called again.
func (store *Store) Close() error {
	store.mutex.Lock()
	if !store.closed {
		store.closed = true
		close(store.queue)
		close(store.closing)
	}
	store.mutex.Unlock()
	store.workers.Wait()
	return store.database.Close()
}
