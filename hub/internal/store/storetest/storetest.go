// Package storetest is the one test suite of every router.Store.
package storetest

import (
	"reflect"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// The channel and the space that the helpers use.
const (
	Channel = "#kept"
	Space   = "state/own"
)

// Store is a store under test.
type Store interface {
	router.Store
	SetRetention(channels map[string]router.Kept) error
	Close() error
}

// Opener opens the same data, which is empty at first, each time that it is called.
type Opener func() Store

// Run runs the suite. Each test calls prepare once.
func Run(t *testing.T, prepare func(*testing.T) Opener) {
	for name, test := range map[string]func(*testing.T, Opener){
		"reads": testReads, "dedupe": testDedupe, "retention": testRetention, "redaction": testRedaction, "times": testTimes,
		"conditions": testConditions, "only forward": testOnlyForward, "enrichment": testEnrichment,
		"list": testList, "odd keys": testOddKeys, "large values": testLargeValues,
		"failed write": testFailedWrite, "reopen": testReopen,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, prepare(t))
		})
	}
}

// Must fails the test on an error.
func Must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Equal fails the test unless the values are alike.
func Equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+.500v, want %+.500v", got, want)
	}
}

// Event is a write to Channel.
func Event(data, key string, elementKeys ...string) *router.Write {
	return &router.Write{Channel: Channel, Keep: true, Event: router.Event{Data: []byte(data)}, Key: key, ElementKeys: elementKeys}
}

// Change is a change in Space.
func Change(key, value string, condition router.Condition, version uint64) router.Change {
	return router.Change{Space: Space, Key: key, Value: []byte(value), Condition: condition, Version: version}
}

// State is a write of state alone.
func State(changes ...router.Change) *router.Write { return &router.Write{Changes: changes} }

// Outcome is what became of a write.
type Outcome struct {
	Receipt router.Receipt
	Err     error
}

// Submit queues a write.
func Submit(store router.Store, write *router.Write) <-chan Outcome {
	done := make(chan Outcome, 1)
	write.Done = func(receipt router.Receipt, err error) { done <- Outcome{receipt, err} }
	store.Submit(write)
	return done
}

// Commit makes a write that must succeed.
func Commit(t *testing.T, store router.Store, write *router.Write) router.Receipt {
	t.Helper()
	outcome := <-Submit(store, write)
	Must(t, outcome.Err)
	return outcome.Receipt
}

// Together queues writes while the store is busy, so that they make one group. It calls idle in that time.
func Together(store router.Store, idle func(), writes ...*router.Write) (outcomes []Outcome) {
	busy, release := make(chan struct{}), make(chan struct{})
	store.Submit(&router.Write{Done: func(router.Receipt, error) { close(busy); <-release }})
	<-busy
	idle()
	var pending []<-chan Outcome
	for _, write := range writes {
		pending = append(pending, Submit(store, write))
	}
	close(release)
	for _, done := range pending {
		outcomes = append(outcomes, <-done)
	}
	return outcomes
}

// Payloads joins a page of Channel with spaces.
func Payloads(t *testing.T, store router.Store, after uint64, limit int) string {
	t.Helper()
	page, err := store.Read(Channel, after, limit)
	Must(t, err)
	var list []string
	for _, event := range page {
		list = append(list, string(event.Data))
	}
	return strings.Join(list, " ")
}

// Span returns that of Channel.
func Span(t *testing.T, store router.Store) router.Span {
	t.Helper()
	span, err := store.Span(Channel)
	Must(t, err)
	return span
}

// Get reads a key of Space.
func Get(t *testing.T, store router.Store, key string) router.Entry {
	t.Helper()
	entries, err := store.Get(Space, []string{key})
	Must(t, err)
	return entries[0]
}
