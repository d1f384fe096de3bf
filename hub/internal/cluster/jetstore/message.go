package jetstore

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	partsHeader     = "Fbihub-Parts"
	operationHeader = "KV-Operation"
)

var (
	errOvertaken = errors.New("another write came first")
	errPartGone  = errors.New("a part of a large message is gone")
)

// stored is a message of a stream. The zero value is an absent one.
type stored struct {
	seq     uint64
	subject string
	data    []byte // empty until load is called, if it has parts
	parts   parts
	// deleted marks a key as gone, until the message is removed too.
	deleted bool
}

// parts is a run of messages that hold the data of a large one.
type parts struct{ first, count uint64 }

func (message *stored) header() nats.Header {
	switch {
	case message.deleted:
		return nats.Header{operationHeader: {"DEL"}}
	case message.parts.count > 0:
		return nats.Header{partsHeader: {fmt.Sprint(message.parts.first, " ", message.parts.count)}}
	}
	return nil
}

func (store *Store) fetch(ctx context.Context, name string, get func(context.Context, jetstream.Stream) (*jetstream.RawStreamMsg, error)) (found stored, _ error) {
	err := store.tryStream(ctx, name, func(ctx context.Context, stream jetstream.Stream) error {
		message, err := get(ctx, stream)
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			return nil
		} else if err != nil {
			return err
		}
		found = stored{seq: message.Sequence, subject: message.Subject, data: message.Data, deleted: message.Header.Get(operationHeader) != ""}
		if header := message.Header.Get(partsHeader); header != "" {
			const most = 1 << 20
			if _, err := fmt.Sscan(header, &found.parts.first, &found.parts.count); err != nil || found.parts.count > most {
				return refuse("message %d of %s is damaged", found.seq, name)
			}
		}
		return nil
	})
	return found, err
}

func (store *Store) fetchAt(ctx context.Context, name string, seq uint64, options ...jetstream.GetMsgOpt) (stored, error) {
	return store.fetch(ctx, name, func(ctx context.Context, stream jetstream.Stream) (*jetstream.RawStreamMsg, error) {
		return stream.GetMsg(ctx, seq, options...)
	})
}

func (store *Store) fetchLast(ctx context.Context, place place) (stored, error) {
	return store.fetch(ctx, place.stream, func(ctx context.Context, stream jetstream.Stream) (*jetstream.RawStreamMsg, error) {
		return stream.GetLastMsgForSubject(ctx, place.subject)
	})
}

// load fetches the data of a message that has parts, from the stream that holds them.
func (store *Store) load(ctx context.Context, name string, message *stored) (err error) {
	if message.parts.count > 0 {
		message.data, err = concatenate(ctx, int(message.parts.count), func(ctx context.Context, index int) (stored, error) {
			return store.fetchAt(ctx, name, message.parts.first+uint64(index))
		})
	}
	return err
}

func concatenate(ctx context.Context, count int, fetch func(context.Context, int) (stored, error)) ([]byte, error) {
	pieces, err := gather(ctx, count, func(ctx context.Context, index int) ([]byte, error) {
		part, err := fetch(ctx, index)
		if err == nil && part.seq == 0 {
			err = errPartGone
		}
		if err == nil {
			advance(ctx)
		}
		return part.data, err
	})
	if err != nil {
		return nil, err
	}
	return slices.Concat(pieces...), nil
}

// swap writes a key that is at a revision. It may have done so even if it fails, with errOvertaken too.
func (store *Store) swap(ctx context.Context, key place, revision uint64, value []byte) (next uint64, _ error) {
	err := store.try(ctx, func(ctx context.Context) error {
		receipt, err := store.connection.JetStream().Publish(ctx, key.subject, value, jetstream.WithExpectLastSequencePerSubject(revision))
		if err == nil {
			next = receipt.Sequence
		}
		return err
	})
	if isWrongSequence(err) {
		return 0, errOvertaken
	}
	return next, err
}

func ignoreOvertaken(err error) error {
	if errors.Is(err, errOvertaken) {
		return nil
	}
	return err
}

// remove succeeds for a message that is gone already.
func (store *Store) remove(ctx context.Context, name string, seq uint64) error {
	return store.tryStream(ctx, name, func(ctx context.Context, stream jetstream.Stream) error {
		err := stream.DeleteMsg(ctx, seq)
		// The library words every refusal alike.
		if errors.Is(err, jetstream.ErrMsgDeleteUnsuccessful) {
			if _, lookup := stream.GetMsg(ctx, seq); errors.Is(lookup, jetstream.ErrMsgNotFound) {
				return nil
			}
		}
		return err
	})
}
