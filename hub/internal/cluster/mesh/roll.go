package mesh

import (
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/internal/names"
)

// The roll says whom to ask and whose users to list. Nothing that is stored or leased depends on it.

const (
	beatInterval = time.Second
	goneAfter    = 6 * time.Second

	beatKind  = "here"
	leaveKind = "gone"
)

type roll struct {
	joined atomic.Bool

	mutex    sync.Mutex
	members  map[string]*member // by folded name
	namesake uint64             // the last instance that had this hub's name
}

type member struct {
	name     string
	instance uint64
	heard    time.Time
	quiet    bool // it left a question open, and is not waited for until it is heard again
}

// Hubs lists the other hubs that have been heard lately, in order.
func (mesh *Mesh) Hubs() []string {
	mesh.roll.mutex.Lock()
	defer mesh.roll.mutex.Unlock()
	hubs := []string{}
	for _, member := range mesh.roll.members {
		hubs = append(hubs, member.name)
	}
	slices.Sort(hubs)
	return hubs
}

func (mesh *Mesh) hear(frame *frame) {
	// A hub that has yet to join pings, but is not one of the cluster.
	if frame.kind == pingKind || !mesh.roll.joined.Load() {
		return
	}
	roll, key := &mesh.roll, names.Fold(frame.hub)
	roll.mutex.Lock()
	defer roll.mutex.Unlock()
	switch known := roll.members[key]; {
	case frame.kind == leaveKind:
		delete(roll.members, key)
		slog.Info("a hub has left the cluster", "hub", frame.hub)
	case known != nil && known.instance == frame.instance:
		known.heard, known.quiet = time.Now(), false
	case key != names.Fold(mesh.name):
		roll.members[key] = &member{name: frame.hub, instance: frame.instance, heard: time.Now()}
		slog.Info("a hub of the cluster is within reach", "hub", frame.hub)
		mesh.announce()
	case roll.namesake != frame.instance:
		roll.namesake = frame.instance
		slog.Error("another hub of the cluster has this one's name; give each hub its own", "name", frame.hub)
	}
}

func (mesh *Mesh) announce() {
	if mesh.roll.joined.Load() && mesh.IsUp() {
		mesh.Send(Everyone, beatKind, nil)
	}
}

func (mesh *Mesh) beat() {
	mesh.announce()
	mesh.roll.mutex.Lock()
	defer mesh.roll.mutex.Unlock()
	for key, member := range mesh.roll.members {
		if time.Since(member.heard) > goneAfter {
			delete(mesh.roll.members, key)
			slog.Warn("a hub of the cluster is out of reach", "hub", member.name)
		}
	}
}

// responsive lists the hubs that are worth waiting for.
func (roll *roll) responsive() (hubs []string) {
	roll.mutex.Lock()
	defer roll.mutex.Unlock()
	for _, member := range roll.members {
		if !member.quiet {
			hubs = append(hubs, member.name)
		}
	}
	return hubs
}

// giveUpOn marks a hub as quiet if it has missed a beat too. One that has not is only busy.
func (roll *roll) giveUpOn(hub string) {
	roll.mutex.Lock()
	defer roll.mutex.Unlock()
	if member := roll.members[names.Fold(hub)]; member != nil && time.Since(member.heard) > beatInterval*3/2 {
		member.quiet = true
	}
}
