package plugins

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"

	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

// Message is a payload to publish. Its keys, its state changes and the event
// commit together.
type Message struct {
	Target string // a channel, or a component's name
	// Data is marshalled as JSON. A [json.RawMessage] goes as it is.
	Data any
	// DedupeKey drops the payload if the channel has seen the key. Keys are
	// shared by all who publish on a channel, and last as long as its history.
	DedupeKey string
	// ElementKeys has one key for each element of an array. Elements whose key
	// was seen are taken out; an empty key lets its element through.
	ElementKeys []string
	// State is applied even if the payload is a duplicate.
	State []Change
}

// Receipt says what became of a [Message].
type Receipt struct {
	Seq       uint64 // its place in a kept channel, else 0
	Duplicate bool   // the keys left nothing to publish
}

// Publish sends a message and waits until the hub has accepted it: on a kept
// channel, until it is on disk.
func (hub *Hub) Publish(ctx context.Context, message Message) (Receipt, error) {
	data, err := encodePayload(message.Target, message.Data)
	if err != nil {
		return Receipt{}, err
	}
	publish := &pb.Publish{Target: validText(message.Target), Data: data, DedupeKey: validText(message.DedupeKey), State: encodeChanges(message.State)}
	for _, key := range message.ElementKeys {
		publish.ElementKeys = append(publish.ElementKeys, validText(key))
	}
	reply, err := hub.session.call(ctx, &pb.Request{Call: &pb.Request_Publish{Publish: publish}})
	receipt := Receipt{Seq: reply.GetSeq(), Duplicate: reply.GetDuplicate()}
	hub.notePublish(ctx, message.Target, receipt, err)
	return receipt, err
}

// Send publishes data without waiting for the hub, which logs a refusal. The
// caller must not change a [json.RawMessage] afterwards.
func (hub *Hub) Send(ctx context.Context, target string, data any) error {
	encoded, err := encodePayload(target, data)
	if err != nil {
		return err
	}
	target = validText(target)
	hub.notePublish(ctx, target, Receipt{}, nil)
	return hub.session.add(ctx, func(frame wire.Buffer) { frame.AddPublish(target, encoded) })
}

func encodePayload(target string, data any) ([]byte, error) {
	if raw, isRaw := data.(json.RawMessage); isRaw {
		return raw, nil
	}
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(data); err != nil {
		return nil, fmt.Errorf("encoding a payload for %s: %w", target, err)
	}
	return bytes.TrimSpace(buffer.Bytes()), nil
}
