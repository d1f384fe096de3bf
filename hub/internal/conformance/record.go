package conformance

import (
	"bytes"
	"maps"
	"slices"
	"sync"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	pb "github.com/fbihub/fbihub/proto"
)

// maxNoted bounds each list, against a plugin that floods.
const maxNoted = 100

type cursor struct{ channel, name string }

// facts is what the plugin has done so far. Channels are in folded form.
type facts struct {
	ready, unhealthy bool
	pongs            int
	subscriptions    []string
	read, written    []string
	cursors          map[cursor]uint64 // the last seq acknowledged
	refusals         []*pb.Error
	replies          [][]byte // to the caller
	head             uint64   // of the caller's last publish
}

// record observes the plugin, and is the router's peer for the component that calls on it.
type record struct {
	mutex sync.Mutex
	facts facts
}

func newRecord() *record { return &record{facts: facts{cursors: map[cursor]uint64{}}} }

func (record *record) edit(change func(*facts)) {
	record.mutex.Lock()
	defer record.mutex.Unlock()
	change(&record.facts)
}

// now returns a copy. The lists are only ever appended to or replaced.
func (record *record) now() (copied facts) {
	record.edit(func(facts *facts) {
		copied = *facts
		copied.cursors = maps.Clone(facts.cursors)
	})
	return copied
}

func note(list *[]string, additions ...string) {
	for _, name := range additions {
		if name = names.Fold(name); len(*list) < maxNoted && !slices.Contains(*list, name) {
			*list = append(*list, name)
		}
	}
}

// Requested implements supervisor.Observer.
func (record *record) Requested(request *pb.Request) {
	record.edit(func(facts *facts) {
		switch call := request.Call.(type) {
		case *pb.Request_Ready:
			facts.ready = true
		case *pb.Request_Pong:
			facts.pongs++
		case *pb.Request_Health:
			facts.unhealthy = !call.Health.Healthy
		case *pb.Request_Publish:
			note(&facts.written, call.Publish.Target)
		case *pb.Request_Subscribe:
			note(&facts.subscriptions, call.Subscribe.Channels...)
			note(&facts.read, call.Subscribe.Channels...)
		case *pb.Request_OpenCursor:
			note(&facts.read, call.OpenCursor.Channel)
			key := cursor{names.Fold(call.OpenCursor.Channel), call.OpenCursor.Name}
			if _, known := facts.cursors[key]; !known && len(facts.cursors) < maxNoted {
				facts.cursors[key] = 0
			}
		case *pb.Request_Acknowledge:
			key := cursor{names.Fold(call.Acknowledge.Channel), call.Acknowledge.Name}
			if last, known := facts.cursors[key]; known {
				facts.cursors[key] = max(last, call.Acknowledge.Seq)
			}
		}
	})
}

// Refused implements supervisor.Observer. A conflict is an answer, and no mistake.
func (record *record) Refused(reason *pb.Error) {
	record.edit(func(facts *facts) {
		if reason.Code != router.Conflict && len(facts.refusals) < maxNoted {
			facts.refusals = append(facts.refusals, reason)
		}
	})
}

// Deliver implements router.Peer.
func (record *record) Deliver(batch *router.Batch) <-chan struct{} {
	record.edit(func(facts *facts) {
		for _, event := range batch.Events[:min(len(batch.Events), maxNoted-len(facts.replies))] {
			facts.replies = append(facts.replies, bytes.Clone(event.Data))
		}
	})
	return nil
}

// Settled implements router.Peer.
func (record *record) Settled(_ *router.Publication, receipt router.Receipt, _ error) {
	record.edit(func(facts *facts) { facts.head = receipt.Seq })
}

// Notify implements router.Peer. A plugin is free to reject what it is sent.
func (*record) Notify(router.Notice) {}

// Drop implements router.Peer.
func (*record) Drop(*router.Error) {}
