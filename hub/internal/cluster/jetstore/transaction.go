package jetstore

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
)

// transaction implements commit.Transaction. It only makes a plan.
type transaction struct {
	*view
	plan    *plan
	runs    map[string]*run
	written map[place]stored
	chunk   int
}

func newTransaction(view *view) *transaction {
	return &transaction{view: view, plan: &plan{}, runs: map[string]*run{}, written: map[place]stored{}, chunk: view.store.connection.Chunk()}
}

func (tx *transaction) current(key place) stored {
	if message, found := tx.written[key]; found {
		return message
	}
	return tx.get(key)
}

func (tx *transaction) run(stream string) *run {
	if tx.runs[stream] == nil {
		tx.runs[stream] = &run{stream: stream, after: tx.get(place{stream: stream}).seq}
		tx.plan.runs = append(tx.plan.runs, tx.runs[stream])
	}
	return tx.runs[stream]
}

func (tx *transaction) add(place place, message stored) uint64 {
	run := tx.run(place.stream)
	message.subject = place.subject
	run.messages = append(run.messages, message)
	return run.end()
}

// put adds data to a stream. If it is large, its parts go where partAt says, given the sequence of each.
func (tx *transaction) put(whole place, data []byte, partAt func(seq uint64) place) stored {
	if len(data) <= tx.chunk {
		return stored{seq: tx.add(whole, stored{data: data}), data: data}
	}
	run := tx.run(partAt(0).stream)
	run.early = run.early || run.stream != whole.stream
	parts := parts{first: run.end() + 1}
	for chunk := range slices.Chunk(data, tx.chunk) {
		tx.add(partAt(run.end()+1), stored{data: chunk})
		parts.count++
	}
	return stored{seq: tx.add(whole, stored{parts: parts}), data: data, parts: parts}
}

func (tx *transaction) remove(stream string, removed parts) {
	for index := range removed.count {
		tx.plan.removals = append(tx.plan.removals, removal{stream, removed.first + index})
	}
}

func (tx *transaction) Lookup(space, key string) router.Entry {
	if !isKey(key) {
		return router.Entry{Key: key}
	}
	return entryOf(key, tx.current(tx.store.state(space, key)))
}

func (tx *transaction) Set(change router.Change) error {
	if !isKey(change.Key) {
		return fmt.Errorf("a key has 1 to %d bytes, and this one has %d", maxKeyBytes, len(change.Key))
	}
	key := tx.store.state(change.Space, change.Key)
	former := tx.current(key)
	tx.remove(key.stream, former.parts)
	if change.Condition == router.IfVersion && former.seq != 0 {
		tx.add(tx.store.replaced(former.seq), stored{})
	}
	if !change.Delete {
		tx.written[key] = tx.put(key, change.Value, func(seq uint64) place { return tx.store.key(stateBucket, fmt.Sprint("=.", seq)) })
	} else if former.seq != 0 {
		// A write displaces whatever version the key is at, and then only it is left to remove.
		tx.remove(key.stream, parts{tx.add(key, stored{deleted: true}), 1})
		tx.written[key] = stored{}
	}
	return nil
}

// Seen checks the age itself, since the bucket keeps all keys for as long as any channel needs.
func (tx *transaction) Seen(channel string, key commit.Hash) bool {
	when := tx.current(tx.store.dedupeKey(channel, key)).data
	return len(when) == 8 && time.Since(time.Unix(0, int64(binary.BigEndian.Uint64(when)))) < tx.store.channels.keep(channel)
}

func (tx *transaction) Remember(channel string, key commit.Hash, now time.Time) error {
	place := tx.store.dedupeKey(channel, key)
	tx.written[place] = tx.put(place, binary.BigEndian.AppendUint64(nil, uint64(now.UnixNano())), nil)
	if _, hasHistory := tx.store.channels.opened.Load(channel); !hasHistory {
		// Written anew in each commit, the name lasts as long as the keys.
		if name := tx.store.channelName(channelID(channel)); tx.written[name].seq == 0 {
			tx.written[name] = stored{seq: tx.add(name, stored{data: []byte(channel)})}
		}
	}
	return nil
}

func (tx *transaction) Append(channel string, event *router.Event) error {
	history, err := tx.store.openChannel(tx.ctx, channel)
	tx.fail(err)
	qualified := *event
	// An event from a cluster's backup may name its hub already.
	if router.Bare(event.Origin) == event.Origin {
		qualified.Origin = router.Qualify(event.Origin, tx.store.hub)
	}
	event.Seq = tx.putRecord(channel, history, &qualified)
	return nil
}

func (tx *transaction) putRecord(channel string, whole place, event *router.Event) uint64 {
	return tx.put(whole, commit.EncodeRecord(event), func(uint64) place { return tx.store.annex(channel, "part") }).seq
}

// Redact moves the event to the annex, since a stream's messages can only be removed.
func (tx *transaction) Redact(redaction *router.Redaction) error {
	channel, seq := redaction.Channel, redaction.Seq
	span, err := tx.store.span(tx.ctx, channel)
	if tx.fail(err); seq <= span.Expired || seq > span.Head {
		return nil
	}
	message, stream, err := tx.store.fetchRecord(tx.ctx, channel, seq)
	annex := tx.store.annex(channel, seq)
	if err == nil {
		err = tx.store.load(tx.ctx, annex.stream, &message)
	}
	if tx.fail(err); err != nil || message.seq == 0 {
		return nil
	}
	event, err := commit.DecodeRecord(seq, message.data)
	if err != nil {
		return err
	}
	event.Data, event.Extra = redaction.Data, redaction.Extra
	tx.putRecord(channel, annex, &event)
	tx.remove(stream, parts{message.seq, 1})
	tx.remove(annex.stream, message.parts)
	return nil
}
