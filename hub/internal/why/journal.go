package why

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

// Format 1 has these keys in the store's space "deliveries", each a [page] as JSON. The hubs of a cluster share them.
//
//	latest   the page that is being filled
//	0 to 9   the full pages, by the last digit of their numbers
//	strays   the requests for which no plugin vouches
const (
	journalSpace  = "deliveries"
	journalFormat = 1
	latestKey     = "latest"
	straysKey     = "strays"

	pageLength, fullPages = 100, 10
	straysKept            = 100
)

const (
	// These are the least times between two writes. Anybody can cause the second kind.
	writeInterval, strayInterval = time.Second, 10 * time.Second
	writePatience                = 2 * time.Second
	writeAttempts                = 3
)

type page struct {
	Format     int        `json:"format"`
	Number     int        `json:"number,omitempty"`
	Deliveries []Delivery `json:"deliveries"` // oldest first
}

// journal keeps deliveries. It writes behind them, so that no answer waits for it.
type journal struct {
	store  router.Store
	hub    string // empty outside a cluster
	filled chan struct{}

	mutex           sync.Mutex
	vouched, strays []Delivery            // not yet stored
	typed           []supervisor.Delivery // the last whose paths named no plugin; for memory alone
	last            time.Time             // a time and a hub name a delivery
}

func newJournal(store router.Store) *journal {
	return &journal{store: store, filled: make(chan struct{}, 1)}
}

func (journal *journal) add(noted supervisor.Delivery) {
	delivery, vouched := deliveryOf(noted)
	journal.mutex.Lock()
	defer journal.mutex.Unlock()
	if delivery.Hub = journal.hub; delivery.Time.Equal(journal.last) {
		delivery.Time = delivery.Time.Add(time.Nanosecond)
	}
	if noted.Typed != "" {
		journal.typed = append(journal.typed[max(len(journal.typed)+1-straysKept, 0):], supervisor.Delivery{Time: delivery.Time, Typed: noted.Typed})
	}
	if journal.last = delivery.Time; vouched {
		journal.vouched = append(journal.vouched[max(len(journal.vouched)+1-pageLength*fullPages, 0):], delivery)
	} else {
		journal.strays = thin(append(journal.strays, delivery))
	}
	select {
	case journal.filled <- struct{}{}:
	default:
	}
}

// thin drops the oldest of the commonest kind, so that a flood of one kind leaves the others on record.
func thin(strays []Delivery) []Delivery {
	type kind struct {
		plugin string
		status int
	}
	kindOf := func(stray Delivery) kind {
		if stray.Status == http.StatusNotFound {
			return kind{} // a sender can vary the name
		}
		return kind{stray.Plugin, stray.Status}
	}
	for len(strays) > straysKept {
		counts, commonest := map[kind]int{}, kind{}
		for _, stray := range strays {
			its := kindOf(stray)
			if counts[its]++; counts[its] > counts[commonest] {
				commonest = its
			}
		}
		oldest := slices.IndexFunc(strays, func(stray Delivery) bool { return kindOf(stray) == commonest })
		strays = slices.Delete(strays, oldest, oldest+1)
	}
	return strays
}

func (journal *journal) waiting() (vouched, strays []Delivery) {
	journal.mutex.Lock()
	defer journal.mutex.Unlock()
	return slices.Clone(journal.vouched), slices.Clone(journal.strays)
}

// NameInPath is a delivery's plugin, or else the name that was kept out of the store, while that is still known.
func (teller *Teller) NameInPath(delivery Delivery) string {
	journal := teller.journal
	journal.mutex.Lock()
	defer journal.mutex.Unlock()
	for _, noted := range journal.typed {
		if delivery.Plugin == "" && noted.Time.Equal(delivery.Time) {
			return tidy(noted.Typed, longestName)
		}
	}
	return delivery.Plugin
}

func (journal *journal) run(ctx context.Context) {
	var straysWritten time.Time
	warnings := rate.Sometimes{Interval: time.Minute}
	for {
		if vouched, strays := journal.waiting(); len(vouched)+len(strays) == 0 {
			select {
			case <-journal.filled:
			case <-ctx.Done():
			}
		}
		select {
		case <-time.After(writeInterval):
		case <-ctx.Done():
		}
		stopping := ctx.Err() != nil
		vouched, strays := journal.waiting()
		if !stopping && time.Since(straysWritten) < strayInterval {
			strays = nil
		} else if len(strays) > 0 {
			straysWritten = time.Now()
		}
		if err := journal.flush(vouched, strays); err != nil {
			warnings.Do(func() { slog.Warn("deliveries cannot be put on record now", "error", err) })
		}
		if stopping {
			return
		}
	}
}

func (journal *journal) flush(vouched, strays []Delivery) (err error) {
	if len(vouched)+len(strays) == 0 {
		return nil
	}
	for range writeAttempts {
		if err = journal.write(vouched, strays); err == nil || router.AsError(err).Code != router.Conflict {
			break
		}
	}
	if err != nil {
		return err
	}
	written := map[int64]bool{}
	for _, delivery := range slices.Concat(vouched, strays) {
		written[delivery.Time.UnixNano()] = true
	}
	isWritten := func(delivery Delivery) bool { return written[delivery.Time.UnixNano()] }
	journal.mutex.Lock()
	defer journal.mutex.Unlock()
	journal.vouched, journal.strays = slices.DeleteFunc(journal.vouched, isWritten), slices.DeleteFunc(journal.strays, isWritten)
	return nil
}

// write fails with a conflict if another hub has written meanwhile.
func (journal *journal) write(vouched, strays []Delivery) error {
	entries, err := journal.store.Get(journalSpace, []string{latestKey, straysKey})
	if err != nil {
		return err
	}
	var changes []router.Change
	put := func(key string, page page, condition router.Condition, version uint64) {
		value, _ := json.Marshal(page) // no field can fail
		changes = append(changes, router.Change{Space: journalSpace, Key: key, Value: value, Condition: condition, Version: version})
	}
	if latest := pageOf(entries[0]); len(vouched) > 0 {
		all := append(latest.Deliveries, vouched...)
		for ; len(all) > pageLength; all, latest.Number = all[pageLength:], latest.Number+1 {
			put(strconv.Itoa(latest.Number%fullPages), page{journalFormat, latest.Number, all[:pageLength]}, router.Always, 0)
		}
		put(latestKey, page{journalFormat, latest.Number, all}, router.IfVersion, entries[0].Version)
	}
	if len(strays) > 0 {
		put(straysKey, page{Format: journalFormat, Deliveries: thin(append(pageOf(entries[1]).Deliveries, strays...))}, router.IfVersion, entries[1].Version)
	}
	done := make(chan error, 1)
	journal.store.Submit(&router.Write{Changes: changes, Done: func(_ router.Receipt, err error) { done <- err }})
	select {
	case err := <-done:
		return err
	case <-time.After(writePatience):
		return errors.New("the store is slow to answer")
	}
}

// pageOf takes a page of another format for an empty one, since nothing depends on it.
func pageOf(entry router.Entry) (stored page) {
	if json.Unmarshal(entry.Value, &stored) != nil || stored.Format != journalFormat {
		return page{}
	}
	return stored
}

// all looks at what waits first: one that is being written is then seen twice, rather than never.
func (journal *journal) all() ([]Delivery, error) {
	deliveries, strays := journal.waiting()
	keys := []string{straysKey, latestKey}
	for number := range fullPages {
		keys = append(keys, strconv.Itoa(number))
	}
	entries, err := journal.store.Get(journalSpace, keys)
	for _, entry := range entries {
		if stored := pageOf(entry).Deliveries; entry.Key == straysKey {
			strays = append(stored, strays...)
		} else {
			deliveries = append(deliveries, stored...)
		}
	}
	strays = newestFirst(strays)
	slices.Reverse(strays)
	return newestFirst(append(deliveries, thin(strays)...)), err
}

func newestFirst(deliveries []Delivery) []Delivery {
	order := func(a, b Delivery) int {
		return cmp.Or(b.Time.Compare(a.Time), cmp.Compare(a.Hub, b.Hub), cmp.Compare(a.ID, b.ID))
	}
	slices.SortFunc(deliveries, order)
	return slices.CompactFunc(deliveries, func(a, b Delivery) bool { return order(a, b) == 0 })
}
