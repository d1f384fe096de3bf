package main

import (
	"encoding/json"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

// The ids of the requests whose replies matter.
const (
	receiveID = iota + 1
	cursorID
	readID
	ignoredID
)

var (
	sending sync.Mutex
	stream  pb.Plugin_RunServer
	deaf    atomic.Bool
)

func send(requests ...*pb.Request) {
	sending.Lock()
	defer sending.Unlock()
	// Run learns of a broken stream from Recv.
	_ = stream.Send(&pb.PluginFrame{Requests: requests})
}

func publish(target string, data []byte) *pb.Request {
	return &pb.Request{Call: &pb.Request_Publish{Publish: &pb.Publish{Target: target, Data: data}}}
}

func receive() *pb.Request {
	return &pb.Request{Id: receiveID, Call: &pb.Request_Receive{Receive: &pb.Receive{}}}
}

func read(after uint64) *pb.Request {
	return &pb.Request{Id: readID, Call: &pb.Request_Read{Read: &pb.Read{Channel: payload.Commits, After: after, Wait: true}}}
}

func (service) Run(run pb.Plugin_RunServer) error {
	sending.Lock()
	stream = run
	sending.Unlock()
	if !has("linger") {
		defer time.AfterFunc(100*time.Millisecond, func() { os.Exit(0) })
	}
	send(
		&pb.Request{Call: &pb.Request_Subscribe{Subscribe: &pb.Subscribe{Channels: []string{payload.Commands}}}},
		&pb.Request{Id: cursorID, Call: &pb.Request_OpenCursor{OpenCursor: &pb.OpenCursor{Channel: payload.Commits, Name: "main"}}},
	)
	if has("bad-request") {
		send(publish("irc", []byte("{not json")))
	}
	if !has("never-ready") {
		send(&pb.Request{Call: &pb.Request_Ready{Ready: &pb.Ready{}}})
	}
	if !has("never-receive") {
		send(receive())
	}
	for {
		frame, err := run.Recv()
		if err != nil || (frame.Stop && !has("ignore-stop")) {
			return err
		}
		if deaf.Load() {
			hang()
		}
		if frame.Ping && !has("no-pong") {
			send(&pb.Request{Call: &pb.Request_Pong{Pong: &pb.Pong{}}})
		}
		for _, reply := range frame.Replies {
			handle(reply)
		}
	}
}

func handle(reply *pb.Reply) {
	switch {
	case reply.Error != nil:
	case reply.Id == cursorID:
		send(read(reply.Seq))
	case reply.Id == readID:
		if !has("never-acknowledge") {
			send(&pb.Request{Call: &pb.Request_Acknowledge{Acknowledge: &pb.Acknowledge{Channel: payload.Commits, Name: "main", Seq: reply.Head}}})
		}
		send(read(reply.Head))
	case reply.Id == receiveID:
		for _, event := range reply.Events {
			answer(event)
		}
		send(receive())
	}
}

func answer(event *pb.Event) {
	var command payload.Command
	if len(event.Data) > 1<<10 || json.Unmarshal(event.Data, &command) != nil || command.Command != "hello" {
		return
	}
	switch {
	case has("silent"):
	case has("crash-on-command"):
		crash()
	case has("bad-reply"):
		send(publish(event.Origin, []byte(`{"text":"hello"}`)))
	default:
		send(publish(event.Origin, must(json.Marshal(command.Reply("hello")))))
	}
}
