package plugins

import (
	"context"
	"encoding/json"

	pb "github.com/fbihub/fbihub/proto"
)

// Entry is one key of the plugin's state, which lives in the hub's store.
type Entry struct {
	Key     string
	Value   []byte
	Version uint64 // rises with each write; 0 if the key is absent
}

// Change writes or deletes one key. If the condition of any change in a call
// fails, the whole call fails with [CodeConflict].
type Change struct {
	Key    string // UTF-8, at most 1,024 bytes
	Value  []byte // at most 8 MiB
	Delete bool
	// IfVersion requires the key to be at this version; 0 means absent.
	IfVersion *uint64
	// IfAbsentOrSame requires the key to be absent or to hold Value already.
	IfAbsentOrSame bool
}

// Get reads one key.
func (hub *Hub) Get(ctx context.Context, key string) (Entry, error) {
	entries, err := hub.GetMany(ctx, key)
	if err != nil {
		return Entry{}, err
	}
	return entries[0], nil
}

// Load reads a key whose value is JSON. An absent key gives the zero value.
func Load[Value any](ctx context.Context, hub *Hub, key string) (Value, error) {
	var value Value
	entry, err := hub.Get(ctx, key)
	if err == nil && entry.Version != 0 {
		err = json.Unmarshal(entry.Value, &value)
	}
	return value, err
}

// GetMany reads up to 10,000 keys in one call, and returns an entry for each.
func (hub *Hub) GetMany(ctx context.Context, keys ...string) ([]Entry, error) {
	get := &pb.GetState{Keys: make([]string, len(keys))}
	for index, key := range keys {
		get.Keys[index] = validText(key)
	}
	return entriesOf(hub.session.call(ctx, &pb.Request{Call: &pb.Request_GetState{GetState: get}}))
}

// List reads a page of the keys that start with prefix and follow after, in
// byte order. The page after the last one is empty.
func (hub *Hub) List(ctx context.Context, prefix, after string) ([]Entry, error) {
	list := &pb.ListState{Prefix: validText(prefix), After: validText(after)}
	return entriesOf(hub.session.call(ctx, &pb.Request{Call: &pb.Request_ListState{ListState: list}}))
}

// Set applies all the changes or none, and returns once they are on disk.
func (hub *Hub) Set(ctx context.Context, changes ...Change) error {
	_, err := hub.session.call(ctx, &pb.Request{Call: &pb.Request_SetState{SetState: &pb.SetState{Changes: encodeChanges(changes)}}})
	return err
}

func entriesOf(reply *pb.Reply, err error) ([]Entry, error) {
	if err != nil {
		return nil, err
	}
	entries := make([]Entry, len(reply.Entries))
	for index, entry := range reply.Entries {
		entries[index] = Entry{Key: entry.Key, Value: entry.Value, Version: entry.Version}
	}
	return entries, nil
}

func encodeChanges(changes []Change) []*pb.StateChange {
	var encoded []*pb.StateChange
	for _, change := range changes {
		message := &pb.StateChange{Key: validText(change.Key), Value: change.Value, Delete: change.Delete}
		if change.IfVersion != nil {
			message.Condition = &pb.StateChange_IfVersion{IfVersion: *change.IfVersion}
		} else if change.IfAbsentOrSame {
			message.Condition = &pb.StateChange_IfAbsentOrSame{IfAbsentOrSame: true}
		}
		encoded = append(encoded, message)
	}
	return encoded
}
