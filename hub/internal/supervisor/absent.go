package supervisor

import (
	"context"
	"encoding/json"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

// These spaces are part of the stored format.
const (
	cursorSpaces = "cursors/"
	// absentSpaces have, under a cursor's key, an [absence] as JSON.
	absentSpaces = "absent/"
	// ownersSpace names the plugins that have cursors, for a store that cannot list its spaces.
	ownersSpace = "cursor-owners"
)

const (
	// absenceAllowed is how long an unused cursor keeps its place, while a hub runs.
	absenceAllowed = 30 * 24 * time.Hour
	tendInterval   = time.Hour
	tendSlice      = 200
)

const absenceFormat = 1

// absence is counted up in steps, so that neither a hub that was stopped nor a clock that jumps ends a cursor.
type absence struct {
	Format  int   `json:"format"`
	Seconds int64 `json:"seconds"` // for which the cursor was seen to be unused
	Counted int64 `json:"counted"` // the Unix time of the last step
}

// advance reports whether a step was due.
func (absence *absence) advance(now time.Time) bool {
	passed := now.Sub(time.Unix(absence.Counted, 0))
	if passed.Abs() < tendInterval/2 {
		return false
	}
	if passed > 0 && passed <= 2*tendInterval {
		absence.Seconds += int64(passed / time.Second)
	}
	absence.Counted = now.Unix()
	return true
}

// TendCursors deletes the cursors that have long been unused, until the context ends.
func (supervisor *Supervisor) TendCursors(ctx context.Context) {
	for {
		if err := supervisor.tend(ctx, time.Now()); err != nil && ctx.Err() == nil {
			slog.Warn("unused cursors cannot be looked for now", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-supervisor.untended:
		case <-time.After(tendInterval):
		}
	}
}

func (supervisor *Supervisor) tend(ctx context.Context, now time.Time) error {
	readers, listed := supervisor.readers(), map[string]bool{}
	for name := range readers {
		listed[name] = false
	}
	if store, canList := supervisor.store.(interface{ Spaces() ([]string, error) }); canList {
		spaces, err := store.Spaces()
		if err != nil {
			return err
		}
		for _, space := range spaces {
			if name, found := strings.CutPrefix(space, cursorSpaces); found {
				listed[name] = true
			}
		}
	} else if err := supervisor.eachEntry(ownersSpace, func(entry router.Entry) { listed[entry.Key] = true }); err != nil {
		return err
	}
	for name, isListed := range listed {
		// Of a plugin that is down, or runs on another hub, it is not known what it uses.
		if reader, configured := readers[name]; !configured || reader.isRunning {
			changes, fresh, err := supervisor.review(name, reader.claims, isListed, now)
			if err == nil {
				err = supervisor.write(ctx, changes)
			}
			if err != nil {
				return err
			}
			if fresh {
				slog.Info("some cursors are unused, and keep their places for 30 days", "plugin", name)
			}
		}
	}
	return nil
}

// review returns the changes that note which of a plugin's cursors are unused, and delete those that long have been.
// fresh says that one is noted for the first time.
func (supervisor *Supervisor) review(name string, claims claims, isListed bool, now time.Time) (changes []router.Change, fresh bool, _ error) {
	absent, marks, remaining := absentSpaces+name, map[string]absence{}, 0
	err := supervisor.eachEntry(absent, func(entry router.Entry) {
		var mark absence
		if json.Unmarshal(entry.Value, &mark) == nil && mark.Format == absenceFormat {
			marks[entry.Key] = mark
		}
	})
	if err != nil {
		return nil, false, err
	}
	err = supervisor.eachEntry(cursorSpace(name), func(cursor router.Entry) {
		mark, marked := marks[cursor.Key]
		switch stepped := mark.advance(now); {
		case claims.has(cursor.Key):
		case mark.Seconds < int64(absenceAllowed/time.Second):
			delete(marks, cursor.Key)
			if fresh = fresh || !marked; stepped {
				mark.Format = absenceFormat
				value, _ := json.Marshal(mark) // no field can fail
				changes = append(changes, router.Change{Space: absent, Key: cursor.Key, Value: value})
			}
		default:
			slog.Info("an unused cursor is deleted", "plugin", name, "cursor", printable(strings.Replace(cursor.Key, "\n", " ", 1)))
			changes = append(changes, router.Change{
				Space: cursorSpace(name), Key: cursor.Key, Delete: true, Condition: router.IfVersion, Version: cursor.Version,
			})
			return
		}
		remaining++
	})
	for key := range marks {
		changes = append(changes, router.Change{Space: absent, Key: key, Delete: true})
	}
	if supervisor.leases != nil && isListed != (remaining > 0) {
		changes = append(changes, router.Change{Space: ownersSpace, Key: name, Value: []byte{1}, Delete: isListed})
	}
	return changes, fresh, err
}

func (supervisor *Supervisor) write(ctx context.Context, changes []router.Change) error {
	for slice := range slices.Chunk(changes, tendSlice) {
		done := make(chan error, 1)
		supervisor.store.Submit(&router.Write{Changes: slice, Done: func(_ router.Receipt, err error) { done <- err }})
		select {
		case err := <-done:
			if err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}
