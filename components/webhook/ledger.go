package webhook

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	// ledgerKey is part of the stored format. Each value is a JSON array of [entry], oldest first.
	ledgerKey   = "ledger/%02x"
	pageEntries = 64
	// ledgerAttempts is far above the number of hubs that could contend for a page.
	ledgerAttempts = 32
	// pairingTime is how far apart two events may come that report one happening.
	pairingTime = time.Hour
)

// ledger remembers the latest happenings of refs and builds. No key can do
// that: some of their reports lack a hash, and a ref can return to where it
// was. A subject's hash picks one of 256 pages, which bounds the state.
type ledger struct {
	locks [256]sync.Mutex
}

type entry struct {
	Subject string            `json:"subject"`
	Group   string            `json:"group,omitempty"`
	Action  string            `json:"action"`
	Key     string            `json:"key"`              // under which it was announced
	Shared  string            `json:"shared,omitempty"` // the key that other sources have for it
	Time    time.Time         `json:"time"`
	Routes  map[string]record `json:"routes"`
}

type record struct {
	Delivery string `json:"delivery"`
	Version  string `json:"version,omitempty"`
}

type page struct {
	key     string
	version uint64
	subject string
	entries []*entry
	close   func()
}

// open locks and reads the page of a happening, since its reports often come at the same moment.
func (ledger *ledger) open(ctx context.Context, hub hub, happening *forge.Happening) (*page, error) {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s:%s/%s:%s", happening.Kind, happening.Owner, happening.Project, happening.Sighting.Subject))
	lock := &ledger.locks[sum[0]]
	lock.Lock()
	page := &page{key: fmt.Sprintf(ledgerKey, sum[0]), subject: hex.EncodeToString(sum[:12]), close: lock.Unlock}
	stored, err := hub.Get(ctx, page.key)
	if page.version = stored.Version; err == nil && stored.Version > 0 {
		err = json.Unmarshal(stored.Value, &page.entries)
	}
	if err != nil {
		page.close()
		return nil, fmt.Errorf("reading %s: %w", page.key, err)
	}
	return page, nil
}

// enter records a report, and returns the key under which its happening is announced.
func (page *page) enter(delivery string, happening *forge.Happening, now time.Time) string {
	sighting := happening.Sighting
	seen := record{Delivery: digest(delivery), Version: digest(sighting.Version)}
	found := page.match(happening, seen, now)
	if found == nil {
		found = &entry{Subject: page.subject, Action: happening.Action, Key: happening.Key, Time: now, Routes: map[string]record{}}
		used := func(earlier *entry) bool { return earlier.Shared == happening.Key }
		if happening.Key == "" || slices.ContainsFunc(page.entries, used) {
			found.Key = delivery
		}
		page.entries = append(page.entries[max(0, len(page.entries)-pageEntries+1):], found)
	}
	found.Group, found.Shared = cmp.Or(found.Group, sighting.Group), cmp.Or(found.Shared, happening.Key)
	found.Routes[sighting.Route] = cmp.Or(found.Routes[sighting.Route], seen)
	return found.Key
}

// match finds the happening that was reported by this delivery, by a copy of it, or on another route.
func (page *page) match(happening *forge.Happening, seen record, now time.Time) *entry {
	sighting := happening.Sighting
	var twin, copied *entry
	for _, entry := range page.entries {
		if entry.Subject != page.subject {
			continue
		}
		if happening.Kind != payload.KindBuild {
			copied = nil // the ref has moved on, so the same report is news again
		}
		if entry.Action != happening.Action || (entry.Group != "" && sighting.Group != "" && entry.Group != sighting.Group) {
			continue
		}
		switch earlier, onRoute := entry.Routes[sighting.Route]; {
		case earlier.Delivery == seen.Delivery:
			return entry
		case onRoute && seen.Version != "" && earlier.Version == seen.Version:
			copied = entry
		case !onRoute && twin == nil && now.Sub(entry.Time) < pairingTime:
			twin = entry
		}
	}
	return cmp.Or(copied, twin)
}

// change stores the page, together with the event. It fails if another hub of a cluster has written the page since.
func (page *page) change() (plugins.Change, error) {
	value, err := json.Marshal(page.entries)
	return plugins.Change{Key: page.key, Value: value, IfVersion: &page.version}, err
}

// digest shortens a text that is only compared.
func digest(text string) string {
	if text == "" {
		return ""
	}
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:12])
}
