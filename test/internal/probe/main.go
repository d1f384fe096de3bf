// Command probe is a plugin for tests. Each POST to /hooks/NAME/CALL makes one
// call of the SDK, with the body as its arguments, and answers with the result.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path"

	"github.com/fbihub/fbihub/plugins"
)

type probe struct {
	Greeting  string   `setting:"greeting"`
	Subscribe []string `setting:"subscribe"`
	Enriches  []string `setting:"enriches"`
	// Relay is a channel that is told of each event that the probe receives.
	Relay string `setting:"relay"`
	// Fail is an error for Start to return.
	Fail string `setting:"fail"`
}

func main() { plugins.Serve(&probe{}) }

func (probe *probe) Configure(config plugins.Config) (plugins.Manifest, error) {
	err := config.Decode(probe)
	return plugins.Manifest{Subscribe: probe.Subscribe, Enriches: probe.Enriches}, err
}

func (probe *probe) Start(ctx context.Context, hub *plugins.Hub) error {
	if probe.Fail != "" {
		return errors.New(probe.Fail)
	}
	return hub.Subscribe(ctx, probe.Subscribe...)
}

func (probe *probe) Receive(ctx context.Context, hub *plugins.Hub, event plugins.Event) error {
	switch string(event.Data) {
	case `"refuse"`:
		return &plugins.Error{Code: plugins.CodeBadRequest, Message: "the probe refuses"}
	case `"stop reading"`:
		<-ctx.Done()
	}
	if probe.Relay == "" {
		return nil
	}
	return hub.Send(ctx, probe.Relay, map[string]any{"from": event.Origin, "got": event.Data})
}

// Enrich answers with the payload's own "answer", and keeps the payload in its state.
func (probe *probe) Enrich(_ context.Context, _ *plugins.Hub, event plugins.Event) (plugins.Enrichment, error) {
	var payload struct{ Answer string }
	err := json.Unmarshal(event.Data, &payload)
	return plugins.Enrichment{Data: []byte(payload.Answer), State: []plugins.Change{{Key: "enriched", Value: event.Data}}}, err
}

func (probe *probe) HandleHTTP(ctx context.Context, hub *plugins.Hub, request plugins.Request) (plugins.Response, error) {
	var given arguments
	if err := json.Unmarshal(request.Body, &given); err != nil {
		return plugins.Response{}, err
	}
	result, err := probe.call(ctx, hub, path.Base(request.Path), given, request)
	if err != nil {
		return plugins.Response{Status: http.StatusConflict, Body: []byte(err.Error())}, nil
	}
	body, err := json.Marshal(result)
	return plugins.Response{Body: body}, err
}

// arguments holds those of every call.
type arguments struct {
	plugins.Message
	Channel, Name string
	Seq           uint64
}

func (probe *probe) call(ctx context.Context, hub *plugins.Hub, name string, given arguments, request plugins.Request) (any, error) {
	switch name {
	case "greet":
		return probe.Greeting, nil
	case "authorization":
		return request.Header.Get("Authorization"), nil
	case "environment":
		return os.Environ(), nil
	case "publish":
		return hub.Publish(ctx, given.Message)
	case "subscribe":
		return nil, hub.Subscribe(ctx, given.Channel)
	case "set":
		return nil, hub.Set(ctx, given.State...)
	case "get":
		entry, err := hub.Get(ctx, given.Name)
		return map[string]any{"value": string(entry.Value), "version": entry.Version}, err
	case "next", "acknowledge", "position":
		return useCursor(ctx, hub, name, given)
	case "health":
		hub.SetHealth(false, given.Name)
		return nil, nil
	case "hold":
		// It says on one channel that it has begun, and ends when a file appears.
		if _, err := hub.Publish(ctx, plugins.Message{Target: given.Channel, Data: "holding"}); err != nil {
			return nil, err
		}
		awaitFile(ctx, given.Name)
		return hub.Publish(ctx, plugins.Message{Target: given.Target, Data: "held", DedupeKey: request.ID})
	}
	return nil, fmt.Errorf("no call is named %s", name)
}

func useCursor(ctx context.Context, hub *plugins.Hub, call string, given arguments) (any, error) {
	cursor, err := hub.OpenCursor(ctx, given.Channel, given.Name)
	if err != nil {
		return nil, err
	}
	switch call {
	case "next":
		page, err := cursor.Next(ctx)
		var payloads []json.RawMessage
		for _, event := range page.Events {
			payloads = append(payloads, event.Data)
		}
		return payloads, err
	case "acknowledge":
		err = cursor.Acknowledge(ctx, given.Seq, given.State...)
	}
	return cursor.Position(), err
}
