// Package relay is the router's link to the other hubs of a cluster.
package relay

import (
	"encoding/json"
	"log/slog"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
	"github.com/fbihub/fbihub/hub/internal/cluster/mesh"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// The kinds of message.
const (
	eventsKind     = "events"
	noticeKind     = "notice"
	findKind       = "find"
	componentsKind = "components"
)

// Relay implements router.Link.
type Relay struct {
	follower
	mesh *mesh.Mesh
}

// addressed is a notice for a channel or a component.
type addressed struct {
	Key    string
	Notice router.Notice
}

// New makes a relay, which is of no use until Serve is called.
func New(mesh *mesh.Mesh, store router.Store) *Relay {
	return &Relay{mesh: mesh, follower: follower{store: store, behind: make(chan struct{}, 1)}}
}

// Serve hands what other hubs send to a router.
func (relay *Relay) Serve(local *router.Router) {
	relay.local = local
	var events []router.Event
	relay.mesh.Handle(eventsKind, func(hub string, data []byte) []byte {
		var key string
		if key, events = decodeEvents(events[:0], hub, data); len(events) == 0 {
			slog.Warn("events from another hub cannot be read", "hub", hub)
		} else {
			relay.deliverOthers(key, events)
		}
		clear(events)
		return nil
	})
	relay.mesh.Handle(noticeKind, func(hub string, data []byte) []byte {
		var message addressed
		if json.Unmarshal(data, &message) == nil && (message.Notice.Kind != router.Refused || message.Notice.Error != nil) {
			message.Notice.Origin = router.Qualify(message.Notice.Origin, hub)
			local.Tell(message.Key, message.Notice)
		}
		return nil
	})
	relay.mesh.Handle(findKind, func(_ string, key []byte) []byte {
		if local.Holds(string(key)) {
			return key
		}
		return nil
	})
	relay.mesh.Handle(componentsKind, func(string, []byte) []byte { return []byte(strings.Join(local.Components(), "\n")) })
}

// subjectOf has a token for each segment, so that NATS can match wildcards.
func subjectOf(segments []string) string {
	subject := "channel"
	for _, segment := range segments {
		if segment == router.AnySegment {
			subject += ".*"
		} else {
			subject += "." + broker.Token(names.Fold(segment))
		}
	}
	return subject
}

func subjectsOf(pattern router.Pattern) []string {
	subject := subjectOf(pattern.Segments)
	if pattern.Rest {
		return []string{subject, subject + ".>"}
	}
	return []string{subject}
}

// Want implements router.Link.
func (relay *Relay) Want(pattern router.Pattern) {
	for _, subject := range subjectsOf(pattern) {
		relay.mesh.Want(subject)
	}
}

// Unwant implements router.Link.
func (relay *Relay) Unwant(pattern router.Pattern) {
	for _, subject := range subjectsOf(pattern) {
		relay.mesh.Unwant(subject)
	}
}

// Attract implements router.Link. It waits until the other hubs know what is wanted, and then reads what they have stored so far.
func (relay *Relay) Attract(patterns ...router.Pattern) (release func()) {
	if len(patterns) == 0 {
		return func() {}
	}
	for _, pattern := range patterns {
		relay.Want(pattern)
	}
	relay.mesh.Await()
	// Follow tries again after a failure.
	_ = relay.refresh(relay.keptUnder(patterns...))
	return func() {
		for _, pattern := range patterns {
			relay.Unwant(pattern)
		}
	}
}

// Pace implements router.Link.
func (relay *Relay) Pace() { relay.mesh.Pace() }

// Forward implements router.Link.
func (relay *Relay) Forward(channel string, events []router.Event) (isKept bool) {
	relay.mesh.Send(subjectOf(router.Segments(channel)), eventsKind, encodeEvents(channel, events))
	if isKept = events[0].Seq != 0; isKept {
		relay.deliverOwn(channel, events[0])
	}
	return isKept
}

// Announce implements router.Link.
func (relay *Relay) Announce(channel string, notice router.Notice) {
	relay.notify(subjectOf(router.Segments(channel)), channel, notice)
}

func (relay *Relay) notify(subject, key string, notice router.Notice) {
	if encoded, err := json.Marshal(addressed{key, notice}); err == nil {
		relay.mesh.Send(subject, noticeKind, encoded)
	}
}
