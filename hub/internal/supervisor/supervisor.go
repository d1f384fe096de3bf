// Package supervisor runs plugins as child processes, restarts them, and
// connects them to the router.
package supervisor

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/spool"
	"github.com/fbihub/fbihub/internal/names"
	pb "github.com/fbihub/fbihub/proto"
)

// Supervisor is the hub's set of plugins.
type Supervisor struct {
	secrets  atomic.Pointer[Secrets]
	router   *router.Router
	store    router.Store
	leases   Leases // nil outside a cluster
	bodies   *spool.Spool
	record   func(Delivery)
	untended chan struct{} // asks for a look at the cursors

	stopping bool // guarded by the mutex
	mutex    sync.Mutex
	plugins  map[string]*plugin // by folded name
	leaving  map[string]*plugin // the last to hold each name, which may still be draining
	changed  chan struct{}      // closed when any plugin changes state
	asked    context.Context    // ends when plugins are to write their cursors
	ask      context.CancelFunc
}

// New makes a supervisor with no plugins. Large request bodies wait in spoolDirectory.
func New(hub *router.Router, store router.Store, spoolDirectory string) *Supervisor {
	asked, ask := context.WithCancel(context.Background())
	return &Supervisor{
		asked:    asked,
		ask:      ask,
		untended: make(chan struct{}, 1),
		router:   hub,
		store:    store,
		plugins:  map[string]*plugin{},
		leaving:  map[string]*plugin{},
		changed:  make(chan struct{}),
		bodies:   spool.New(spoolDirectory),
		record:   func(Delivery) {},
	}
}

// UseLeases comes before Apply.
func (supervisor *Supervisor) UseLeases(leases Leases) { supervisor.leases = leases }

// Apply makes specs the set of plugins: new ones start, changed ones restart and
// the missing ones drain. It does not wait for them.
func (supervisor *Supervisor) Apply(specs []Spec) {
	defer nudge(supervisor.untended)
	heads := supervisor.router.Mark()
	supervisor.update(func() {
		former := supervisor.plugins
		supervisor.plugins = map[string]*plugin{}
		for _, spec := range specs {
			supervisor.secrets.Store(spec.Secrets)
			key := names.Fold(spec.Name)
			if same := former[key]; same.runs(spec) {
				supervisor.plugins[key] = same
				delete(former, key)
				nudge(same.wanted)
				continue
			}
			if changed := former[key]; changed != nil && changed.session != nil {
				changed.session.routed.SetRights(spec.rights(changed.manifest))
			}
			supervisor.plugins[key] = supervisor.launch(spec, heads, cmp.Or(former[key], supervisor.leaving[key]))
		}
		maps.DeleteFunc(supervisor.leaving, func(_ string, plugin *plugin) bool { return plugin.isGone() })
		for key, plugin := range former {
			plugin.stop()
			supervisor.leaving[key] = plugin
		}
	})
}

// Restart drains a plugin and starts it again, and reports whether there is one of that name.
func (supervisor *Supervisor) Restart(name string) (found bool) {
	supervisor.update(func() {
		var former *plugin
		if former, found = supervisor.plugins[names.Fold(name)]; found && !supervisor.stopping {
			former.stop()
			next := supervisor.launch(former.spec, former.heads, former)
			next.claims = former.claims
			next.status.Restarts, next.status.LastError = former.status.Restarts+1, former.status.LastError
			supervisor.plugins[names.Fold(name)] = next
		}
	})
	return found
}

// Unknown returns the specs that Apply would start.
func (supervisor *Supervisor) Unknown(specs []Spec) []Spec {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(specs), func(spec Spec) bool { return supervisor.plugins[names.Fold(spec.Name)].runs(spec) })
}

// Stop drains every plugin and waits until they are gone.
func (supervisor *Supervisor) Stop() {
	supervisor.mutex.Lock()
	supervisor.stopping = true
	plugins := slices.AppendSeq(supervisor.sorted(), maps.Values(supervisor.leaving))
	supervisor.mutex.Unlock()
	for _, plugin := range plugins {
		plugin.stop()
	}
	for _, plugin := range plugins {
		<-plugin.gone
	}
}

// update changes what the mutex guards, and wakes those who wait for a change.
func (supervisor *Supervisor) update(change func()) {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	change()
	close(supervisor.changed)
	supervisor.changed = make(chan struct{})
}

// sorted needs the mutex.
func (supervisor *Supervisor) sorted() []*plugin {
	var plugins []*plugin
	for _, key := range slices.Sorted(maps.Keys(supervisor.plugins)) {
		plugins = append(plugins, supervisor.plugins[key])
	}
	return plugins
}

// Status describes every plugin, and returns a signal of the next change.
func (supervisor *Supervisor) Status() ([]Status, <-chan struct{}) {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	list := []Status{}
	for _, plugin := range supervisor.sorted() {
		list = append(list, plugin.status)
	}
	return list, supervisor.changed
}

func (supervisor *Supervisor) commands() []*pb.Command {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	var commands []*pb.Command
	for _, plugin := range supervisor.sorted() {
		commands = append(commands, plugin.manifest.GetCommands()...)
	}
	return commands
}
