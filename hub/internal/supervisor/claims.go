package supervisor

import (
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// mostClaims bounds what is noted of one plugin. Past it, all its cursors count as in use.
const mostClaims = 100_000

// openingTime is what an output that is not built in gets, after Ready, to open the rest of its cursors.
const openingTime = time.Minute

// claims are the cursors that a plugin has used since its table last changed. The supervisor's mutex guards them.
type claims struct {
	starts     map[string]uint64 // by key: where it starts, for as long as it is not stored
	overflowed bool
	settled    bool      // the plugin has been ready, so it has opened those that it starts with
	openedAt   time.Time // when it was first ready, if it had opened any by then
}

func (claims *claims) settle() {
	if !claims.settled && len(claims.starts) > 0 {
		claims.openedAt = time.Now()
	}
	claims.settled = true
}

// hasOpenedAll says that the cursors which a plugin has not used are of destinations that are gone. That is
// known only of an output that opens them before Ready: another may wait until it has reached its service.
// It needs the supervisor's mutex.
func (plugin *plugin) hasOpenedAll() bool {
	if plugin.spec.Use != "" {
		return plugin.claims.settled
	}
	return len(plugin.destinations) > 0 && !plugin.claims.openedAt.IsZero() && time.Since(plugin.claims.openedAt) >= openingTime
}

func (claims claims) has(key string) bool {
	_, found := claims.starts[key]
	return found || claims.overflowed
}

func (plugin *plugin) claim(key string, start uint64) {
	plugin.supervisor.mutex.Lock()
	defer plugin.supervisor.mutex.Unlock()
	claims := &plugin.claims
	if claims.overflowed = claims.overflowed || len(claims.starts) >= mostClaims; !claims.has(key) {
		claims.starts[key] = start
	}
}

func (plugin *plugin) disclaim(key string) {
	plugin.supervisor.mutex.Lock()
	defer plugin.supervisor.mutex.Unlock()
	delete(plugin.claims.starts, key)
}

// reader is a plugin of the config at one moment.
type reader struct {
	claims
	isRunning    bool
	hasOpenedAll bool
	heads        router.Mark
	mayRead      func(channel string) bool
}

// readers go by their folded names.
func (supervisor *Supervisor) readers() map[string]reader {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	readers := map[string]reader{}
	for name, plugin := range supervisor.plugins {
		reader := reader{
			claims: plugin.claims, isRunning: plugin.session != nil, hasOpenedAll: plugin.hasOpenedAll(),
			heads: plugin.heads, mayRead: func(string) bool { return true },
		}
		if reader.starts = maps.Clone(reader.starts); plugin.manifest != nil || plugin.spec.Use == "" {
			reader.mayRead = plugin.spec.rights(plugin.manifest).MaySubscribe
		}
		readers[name] = reader
	}
	return readers
}

// Holds tells a store at its cap how far each channel has been heard. Destinations that are gone do not count.
func (supervisor *Supervisor) Holds() (func(channel string) (heard uint64, slowest string), error) {
	type hold struct {
		heard          uint64
		plugin, cursor string
	}
	readers, holds := supervisor.readers(), map[string]hold{}
	for name, reader := range readers {
		places := reader.starts
		err := supervisor.eachEntry(cursorSpace(name), func(entry router.Entry) {
			if len(entry.Value) == seqBytes && (reader.has(entry.Key) || !reader.hasOpenedAll) {
				places[entry.Key] = binary.BigEndian.Uint64(entry.Value)
			}
		})
		if err != nil {
			return nil, err
		}
		for key, heard := range places {
			channel, cursor, _ := strings.Cut(key, "\n")
			if least, found := holds[channel]; !found || heard < least.heard {
				holds[channel] = hold{heard, name, cursor}
			}
		}
	}
	return func(channel string) (heard uint64, slowest string) {
		heard = math.MaxUint64
		if least, found := holds[channel]; found {
			heard, slowest = least.heard, fmt.Sprintf("%s of the plugin %s", printable(least.cursor), least.plugin)
		}
		// A plugin that has yet to be ready may have cursors to make, which start where it was taken on.
		for name, reader := range readers {
			if head, known := reader.heads(channel); known && head < heard && !reader.settled && reader.mayRead(channel) {
				heard, slowest = head, "the plugin "+name+", which has not started"
			}
		}
		return heard, slowest
	}, nil
}

// AskForCursors ends the Reads that are waiting, which tells a plugin that writes its cursors late to do it now.
func (supervisor *Supervisor) AskForCursors() {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	supervisor.ask()
	supervisor.asked, supervisor.ask = context.WithCancel(context.Background())
}

func (supervisor *Supervisor) whenAsked(do func()) (stop func() bool) {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	return context.AfterFunc(supervisor.asked, do)
}

// cursorSpace is part of the stored format.
func cursorSpace(plugin string) string { return cursorSpaces + names.Fold(plugin) }

func (supervisor *Supervisor) eachEntry(space string, visit func(router.Entry)) error {
	for after := ""; ; {
		entries, err := supervisor.store.List(space, "", after, listLength)
		if err != nil || len(entries) == 0 {
			return err
		}
		for _, entry := range entries {
			visit(entry)
			after = entry.Key
		}
	}
}
