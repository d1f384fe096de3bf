// Package jetstore keeps a cluster's history, dedupe keys, state and leases in JetStream.
//
// Format 1 has these buckets and streams, each under the cluster's prefix. Names in keys are
// broker.Token's. CHANNEL is the letters of a channel's folded name and 8 bytes of its SHA-256.
//
//	bucket lane     mark: a line of JSON (see mark), and a plan if it is small
//	                part.REVISION.N: a larger plan
//	bucket state    SPACE.KEY, the key cut at its first three slashes: a value, whose revision is its version
//	                =.REVISION: a part of a large value
//	bucket keys     CHANNEL.HASH: when a dedupe key came, in big-endian Unix nanoseconds
//	                replaced.REVISION: nothing (see layout.replaced)
//	                channel.CHANNEL: the name of one that has no history, written with its keys; it may be missing
//	bucket leases   PLUGIN: the holder's instance, its write before this one, and its name; or nothing
//	history_CHANNEL a record (see commit.EncodeRecord) at each seq, whose origin is name@hub
//	annex_CHANNEL   part: a part of a large record; SEQ: the record that replaces a redacted one
//
// A message with the header Fbihub-Parts is empty, and gives the first sequence and the number of its parts.
package jetstore

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
	"github.com/fbihub/fbihub/hub/internal/commit"
)

const (
	format = 1
	// keyTokens lets NATS find the keys under a prefix, and keeps a subject from having hundreds.
	keyTokens = 4
	// maxKeyBytes keeps a subject within NATS's limit on a line. No caller makes a key this long.
	maxKeyBytes = 2048
	minKeep     = 100 * time.Millisecond
	// annexMargin makes parts outlast their record, which is written after them.
	annexMargin = 10 * time.Minute
)

// The buckets.
const (
	laneBucket   = "lane"
	stateBucket  = "state"
	keysBucket   = "keys"
	leasesBucket = "leases"
)

// layout gives names to what a cluster stores.
type layout struct {
	prefix   string
	replicas int
}

// place is a subject, and the stream that holds it.
type place struct{ stream, subject string }

func (layout layout) bucket(name string) string { return "KV_" + layout.prefix + "_" + name }

func (layout layout) key(bucket, key string) place {
	return place{layout.bucket(bucket), "$KV." + layout.prefix + "_" + bucket + "." + key}
}

func (layout layout) mark() place { return layout.key(laneBucket, "mark") }

// markNews is where JetStream repeats each new mark.
func (layout layout) markNews() string { return layout.prefix + ".lane" }

func (layout layout) state(space, key string) place {
	tokens := strings.SplitN(key, "/", keyTokens)
	for index, text := range tokens {
		tokens[index] = broker.Token(text)
	}
	return layout.key(stateBucket, broker.Token(space)+"."+strings.Join(tokens, "."))
}

// stateFilter covers the keys that have a prefix, as far as it ends in a slash.
func (layout layout) stateFilter(space, prefix string) string {
	subject := layout.state(space, prefix).subject
	return subject[:strings.LastIndex(subject, ".")] + ".>"
}

// stateKey is the inverse of state.
func stateKey(subject string) string {
	const before = 3 // $KV, the bucket and the space
	tokens := strings.Split(subject, ".")[before:]
	for index, token := range tokens {
		tokens[index] = broker.Text(token)
	}
	return strings.Join(tokens, "/")
}

func (layout layout) dedupeKey(channel string, key commit.Hash) place {
	return layout.key(keysBucket, fmt.Sprintf("%s.%x", channelID(channel), key))
}

// channelName tells a backup whose the keys with an id are.
func (layout layout) channelName(id string) place { return layout.key(keysBucket, "channel."+id) }

// replaced exists once a conditional write has replaced a version of the state.
func (layout layout) replaced(version uint64) place {
	return layout.key(keysBucket, fmt.Sprint("replaced.", version))
}

func (layout layout) history(channel string) place {
	id := channelID(channel)
	return place{layout.prefix + "_history_" + id, layout.prefix + ".history." + id}
}

func (layout layout) annex(channel string, name any) place {
	id := channelID(channel)
	return place{layout.prefix + "_annex_" + id, fmt.Sprint(layout.prefix, ".annex.", id, ".", name)}
}

func channelID(channel string) string {
	letters := strings.Map(func(character rune) rune {
		if ('a' <= character && character <= 'z') || ('0' <= character && character <= '9') {
			return character
		}
		return -1
	}, channel)
	return fmt.Sprintf("%.24s-%.8x", letters, sha256.Sum256([]byte(channel)))
}

// bucketConfig is that of any key-value bucket but in two ways. Only the leader answers
// reads, since a follower may be behind. And a deleted key can be removed without a trace.
func (layout layout) bucketConfig(name string, keep time.Duration) jetstream.StreamConfig {
	config := layout.streamConfig(layout.key(name, ">"), "fbihub's "+name, keep)
	config.MaxMsgsPerSubject, config.Discard, config.AllowRollup = 1, jetstream.DiscardNew, true
	if name == laneBucket {
		config.RePublish = &jetstream.RePublish{Source: layout.mark().subject, Destination: layout.markNews()}
	}
	return config
}

// channelConfigs holds the channel's name as their description.
func (layout layout) channelConfigs(channel string, keep time.Duration) (history, annex jetstream.StreamConfig) {
	keep = max(keep, minKeep)
	return layout.streamConfig(layout.history(channel), channel, keep), layout.streamConfig(layout.annex(channel, "*"), channel, max(keep, keep+annexMargin))
}

func (layout layout) streamConfig(place place, description string, keep time.Duration) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: place.stream, Subjects: []string{place.subject}, Description: description,
		MaxAge: keep, Replicas: layout.replicas, Storage: jetstream.FileStorage,
	}
}
