package supervisor

import (
	"context"
	"encoding/binary"
	"errors"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

const maxInspectionBytes = 32 << 20

// ErrNoOutput is for a plugin that runs, but does not serve the contract's Output.
var ErrNoOutput = errors.New("the plugin does not tell how its destinations stand")

// Output is a plugin that has destinations, or may be given some by an admin.
type Output struct {
	Status
	Destinations []*pb.Destination // as declared; not to be changed
	MayRead      func(channel string) bool
}

// Outputs lists them by name.
func (supervisor *Supervisor) Outputs() (outputs []Output) {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	for _, plugin := range supervisor.sorted() {
		if len(plugin.destinations) == 0 && !slices.Contains(plugin.manifest.GetNeeds().GetSubscribe(), payload.Notices) {
			continue
		}
		output := Output{plugin.status, plugin.destinations, func(string) bool { return true }}
		if plugin.manifest != nil {
			output.MayRead = plugin.spec.rights(plugin.manifest).MaySubscribe
		}
		outputs = append(outputs, output)
	}
	return outputs
}

// CallOutput calls a method of Output, by its full name, in a plugin that runs on this hub.
func (supervisor *Supervisor) CallOutput(ctx context.Context, name, method string, request, response proto.Message) error {
	var session *session
	supervisor.mutex.Lock()
	if plugin := supervisor.plugins[names.Fold(name)]; plugin != nil {
		session = plugin.session
	}
	supervisor.mutex.Unlock()
	if session == nil {
		return errDown
	}
	err := session.process.connection.Invoke(ctx, method, request, response, grpc.MaxCallRecvMsgSize(maxInspectionBytes))
	if status.Code(err) == codes.Unimplemented {
		return ErrNoOutput
	} else if err != nil {
		return errors.New("the plugin gave no answer: " + session.process.explain(err).Error())
	}
	return nil
}

// Cursors returns where a plugin's stand in the store, by the folded channel, a line feed and the cursor's name.
func (supervisor *Supervisor) Cursors(plugin string) (map[string]uint64, error) {
	cursors := map[string]uint64{}
	return cursors, supervisor.eachEntry(cursorSpace(plugin), func(entry router.Entry) {
		if len(entry.Value) == seqBytes {
			cursors[entry.Key] = binary.BigEndian.Uint64(entry.Value)
		}
	})
}
