package supervisor

import (
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

// Destinations lists those of every output, also of one that is down or runs on another hub. The
// caller must not change them. The list is not complete while a plugin that is starting has yet to be asked.
func (supervisor *Supervisor) Destinations() (destinations []*pb.Destination, complete bool) {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	complete = true
	for _, plugin := range supervisor.sorted() {
		complete = complete && (plugin.manifest != nil || plugin.status.State != Starting || supervisor.stopping)
		destinations = append(destinations, plugin.destinations...)
	}
	return destinations, complete
}

func (spec Spec) destinations(manifest *pb.ConfigureResponse) []*pb.Destination {
	destinations := make([]*pb.Destination, len(manifest.Destinations))
	for index, declared := range manifest.Destinations {
		destinations[index] = &pb.Destination{Name: declared.Name, Address: declared.Address, Forwards: declared.Forwards, Plugin: spec.Name}
	}
	return destinations
}

// listDestinations is for those who can address them, since a private channel's name is not for every plugin.
func (session *session) listDestinations(id uint64) error {
	if !session.plugin.spec.rights(session.process.manifest).MayPublish(payload.Notices) {
		return router.Errorf(router.Forbidden, "only a plugin that may publish on %s may list destinations", payload.Notices)
	}
	destinations, complete := session.plugin.supervisor.Destinations()
	if !complete {
		return router.Errorf(router.Unavailable, "a plugin is starting, and has yet to name its destinations")
	}
	session.outbox.sendLarge(session.ctx, &pb.Reply{Id: id, Destinations: destinations})
	return nil
}
