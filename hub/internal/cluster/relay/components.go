package relay

import (
	"errors"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/cluster/mesh"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// PluginSubject is wanted by the hub that has a plugin's lease.
func PluginSubject(name string) string { return mesh.Subject("plugin", names.Fold(name)) }

// Split implements router.Link.
func (relay *Relay) Split(target string) (name, hub string, _ error) {
	name, hub, isQualified := strings.Cut(target, "@")
	if !isQualified {
		return target, "", router.CheckName(target)
	}
	if router.CheckName(name) != nil || router.CheckName(hub) != nil {
		return "", "", router.Errorf(router.BadRequest, "%.600q cannot be a target: a component on another hub is name@hub", target)
	}
	if relay.local.Local(target) == names.Fold(name) {
		return name, "", nil
	}
	return name, names.Fold(hub), nil
}

// Find implements router.Link. A target without a hub can only be a plugin under a lease.
func (relay *Relay) Find(target string) (string, error) {
	name, hub, err := relay.Split(target)
	subject, isBare := PluginSubject(name), name == target
	if hub != "" {
		subject = mesh.Hub(hub)
	} else if !isBare {
		return "", err
	}
	found, answer, err := relay.mesh.Ask(subject, findKind, []byte(names.Fold(name)))
	switch {
	case len(answer) > 0:
		return names.Fold(found), nil
	case err != nil && !errors.Is(err, mesh.ErrNobody) && (!isBare || relay.local.IsPlugin(name)):
		return "", router.Errorf(router.Unavailable, "the hub of %q cannot be reached; try again later", target)
	}
	return "", nil
}

// Send implements router.Link.
func (relay *Relay) Send(hub, component string, events []router.Event) {
	relay.mesh.Send(mesh.Hub(hub), eventsKind, encodeEvents(component, events))
}

// Reject implements router.Link.
func (relay *Relay) Reject(hub, component string, notice router.Notice) {
	relay.notify(mesh.Hub(hub), component, notice)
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
