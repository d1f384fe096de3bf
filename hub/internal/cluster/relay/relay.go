// Package relay is the router's link to the other hubs of a cluster.
package relay

import (
	"encoding/json"
	"errors"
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
	mesh *mesh.Mesh
}

// addressed is a notice for a channel or a component.
type addressed struct {
	Key    string
	Notice router.Notice
}

// New makes a relay that only sends, until Serve is called.
func New(mesh *mesh.Mesh) *Relay { return &Relay{mesh} }

// Serve hands what other hubs send to a router.
func (relay *Relay) Serve(local *router.Router) {
	var events []router.Event
	relay.mesh.Handle(eventsKind, func(hub string, data []byte) []byte {
		var key string
		switch key, events = decodeEvents(events[:0], hub, data); {
		case len(events) == 0:
			slog.Warn("events from another hub cannot be read", "hub", hub)
		case router.IsChannel(key):
			local.Receive(key, events)
		default:
			local.ReceiveDirect(key, events)
		}
		clear(events)
		return nil
	})
	relay.mesh.Handle(noticeKind, func(hub string, data []byte) []byte {
		var message addressed
		if json.Unmarshal(data, &message) == nil && (message.Notice.Kind != router.Refused || message.Notice.Error != nil) {
			message.Notice.Origin = router.Qualify(message.Notice.Origin, hub)
			local.ReceiveNotice(message.Key, message.Notice)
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

// PluginSubject is wanted by the hub that has a plugin's lease.
func PluginSubject(name string) string { return mesh.Subject("plugin", names.Fold(name)) }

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

// Await implements router.Link.
func (relay *Relay) Await() { relay.mesh.Await() }

// Pace implements router.Link.
func (relay *Relay) Pace() { relay.mesh.Pace() }

// Forward implements router.Link.
func (relay *Relay) Forward(channel string, events []router.Event) {
	relay.mesh.Send(subjectOf(router.Segments(channel)), eventsKind, encodeEvents(channel, events))
}

// Send implements router.Link.
func (relay *Relay) Send(hub, component string, events []router.Event) {
	relay.mesh.Send(mesh.Hub(hub), eventsKind, encodeEvents(component, events))
}

// Announce implements router.Link.
func (relay *Relay) Announce(channel string, notice router.Notice) {
	relay.notify(subjectOf(router.Segments(channel)), channel, notice)
}

// Reject implements router.Link.
func (relay *Relay) Reject(hub, component string, notice router.Notice) {
	relay.notify(mesh.Hub(hub), component, notice)
}

func (relay *Relay) notify(subject, key string, notice router.Notice) {
	if encoded, err := json.Marshal(addressed{key, notice}); err == nil {
		relay.mesh.Send(subject, noticeKind, encoded)
	}
}

// Find implements router.Link.
func (relay *Relay) Find(hub, component string) (string, error) {
	subject := PluginSubject(component)
	if hub != "" {
		subject = mesh.Hub(hub)
	}
	found, answer, err := relay.mesh.Ask(subject, findKind, []byte(component))
	if errors.Is(err, mesh.ErrNobody) {
		return "", nil
	} else if len(answer) == 0 {
		return "", err
	}
	return names.Fold(found), nil
}

// Components implements router.Link.
func (relay *Relay) Components() (list []string) {
	for hub, answer := range relay.mesh.AskAll(componentsKind, nil) {
		for name := range strings.Lines(string(answer)) {
			list = append(list, router.Qualify(strings.TrimSuffix(name, "\n"), hub))
		}
	}
	return list
}
