package jetstore

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"log/slog"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/fbihub/fbihub/hub/internal/commit"
)

const mostNames = 4096

func (exporter *exporter) copyKeys() error {
	store := exporter.store
	names, _ := lru.New[string, string](mostNames) // it fails only for a size below 1
	return store.walk(store.key(keysBucket, ">"), 0, exporter.keysEnd, func(message stored) (err error) {
		id, digits, _ := strings.Cut(strings.TrimPrefix(message.subject, store.key(keysBucket, "").subject), ".")
		hash, _ := hex.DecodeString(digits)
		if !strings.Contains(id, "-") || len(hash) != len(commit.Hash{}) || len(message.data) != 8 {
			return nil
		}
		name, known := names.Get(id)
		if !known {
			if name, err = exporter.channelName(id); err != nil {
				return err
			} else if names.Add(id, name); name == "" {
				slog.Warn("the dedupe keys of a channel that keeps no history are left out, since its name is not stored", "channel", id)
			}
		}
		if name == "" {
			return nil
		}
		return exporter.sink.Key(name, commit.Hash(hash), time.Unix(0, int64(binary.BigEndian.Uint64(message.data))))
	})
}

// channelName is the inverse of channelID, or empty.
func (exporter *exporter) channelName(id string) (string, error) {
	for _, history := range exporter.histories {
		if name := history.Config.Description; channelID(name) == id {
			return name, nil
		}
	}
	store := exporter.store
	named, err := operate(store, func(ctx context.Context) (stored, error) { return store.fetchLast(ctx, store.channelName(id)) })
	if named.seq != 0 || err != nil {
		return string(named.data), err
	}
	return guessChannel(id), nil
}

// guessChannel is for the keys of a hub that stores no names. It finds one of letters and digits, with at most one sign among them.
func guessChannel(id string) string {
	letters, _, _ := strings.Cut(id, "-")
	for position := range len(letters) + 1 {
		for _, sign := range []string{"", "-", "_", ".", "/"} {
			if name := "#" + letters[:position] + sign + letters[position:]; channelID(name) == id {
				return name
			}
		}
	}
	return ""
}
