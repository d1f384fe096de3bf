package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"

	"github.com/fbihub/fbihub/plugins"
)

// benchedPlugin is this program as a plugin. It publishes one message for each
// burst on #in, and a burst for each message that is sent to it.
type benchedPlugin struct{ received int }

var rawPayload = json.RawMessage(payload)

func (*benchedPlugin) Configure(plugins.Config) (plugins.Manifest, error) {
	return plugins.Manifest{}, nil
}

func (*benchedPlugin) Start(ctx context.Context, hub *plugins.Hub) error {
	return hub.Subscribe(ctx, "#in")
}

func (plugin *benchedPlugin) Receive(ctx context.Context, hub *plugins.Hub, event plugins.Event) (err error) {
	due := burst
	if event.Target == "#in" {
		if plugin.received++; plugin.received%burst != 0 {
			return nil
		}
		due = 1
	}
	for ; due > 0 && err == nil; due-- {
		err = hub.Send(ctx, "#out", rawPayload)
	}
	return err
}

func benchPlugin() {
	hub := startHub(fmt.Sprintf("[plugins.benched]\ncommand = [%q]\nallow = { subscribe = [\"#in\"], publish = [\"#out\"] }", must(os.Executable())))
	rates := interleave([]string{"own", "in", "out"}, func(way string) float64 {
		if way == "own" {
			return hub.connect(1, 1).flood()
		}
		load, publisher, subscriber := hub.connect(0, 0), hub.dial(), hub.dial()
		hub.subscribe(subscriber, "out")
		load.subscribers = append(load.subscribers, subscriber)
		if encode := hub.publisher(publisher); way == "in" {
			load.perMark = burst
			load.add(publisher, bytes.Repeat(encode("in"), burst))
		} else {
			load.add(publisher, []byte(`{"action":"publish","target":"benched","data":1}`+"\n"))
		}
		return load.flood()
	})
	fmt.Printf("| Through a Go plugin | M/s | in %.3g, out %.3g, FBI 1 to 1 %.3g | %.0f%% and %.0f%% |\n",
		rates[1], rates[2], rates[0], 100*rates[1]/rates[0], 100*rates[2]/rates[0])
}
