package supervisor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"reflect"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/backoff"
	pb "github.com/fbihub/fbihub/proto"
)

// The states of a plugin.
const (
	Starting   = "starting"
	Running    = "running"
	Restarting = "restarting" // it ran, and then ended
	Failed     = "failed"     // its last start did not get as far as Ready
	Stopping   = "stopping"
	StandingBy = "standing by" // another hub of the cluster has its lease
)

const (
	firstBackoff = 100 * time.Millisecond
	maxBackoff   = 30 * time.Second
	// wantedBackoff is the most that a restart is put off while an HTTP request waits for it.
	wantedBackoff = 2 * time.Second
	// stableAfter is how long a plugin must run for its back-off to start over.
	stableAfter = 10 * time.Second
)

// Status describes a plugin.
type Status struct {
	Name      string `json:"name"`
	Use       string `json:"use,omitempty"`
	State     string `json:"state"`
	PID       int    `json:"pid,omitempty"`
	Restarts  int    `json:"restarts"`
	LastError string `json:"last_error,omitempty"`
	Healthy   bool   `json:"healthy"`
	Detail    string `json:"detail,omitempty"`
	Confined  bool   `json:"confined"`
}

// IsReady reports whether the plugin is as it should be on this hub.
func (status Status) IsReady() bool { return status.State == Running || status.State == StandingBy }

// plugin is one table of the config, through all its processes.
type plugin struct {
	supervisor *Supervisor
	spec       Spec
	log        *slog.Logger
	tail       *recent[LogLine]
	heads      router.Mark // where the kept channels stood when it was taken on
	wanted     chan struct{}
	stop       context.CancelFunc
	gone       chan struct{}
	lease      lease

	// Guarded by the supervisor's mutex.
	status   Status
	manifest *pb.ConfigureResponse // the latest, so that routes outlive a process
	session  *session              // nil unless it is running
	claims   claims

	// Also guarded. They are its predecessor's until it has a manifest, so that a failed start loses no notice.
	destinations []*pb.Destination
}

// launch starts a plugin once its predecessor, if it has one, has given up the name.
func (supervisor *Supervisor) launch(spec Spec, heads router.Mark, predecessor *plugin) *plugin {
	ctx, stop := context.WithCancel(context.Background())
	tail := newRecent[LogLine](tailLines)
	if predecessor != nil {
		tail = predecessor.tail
	}
	plugin := &plugin{
		supervisor: supervisor, spec: spec, log: slog.New(tailHandler{slog.With("plugin", spec.Name).Handler(), tail}), tail: tail, heads: heads,
		wanted: make(chan struct{}, 1), stop: stop, gone: make(chan struct{}), claims: claims{starts: map[string]uint64{}},
		status: Status{Name: spec.Name, Use: spec.Use, State: Starting, Confined: spec.isConfined()},
	}
	if predecessor != nil {
		plugin.destinations = predecessor.destinations
	}
	go func() {
		defer close(plugin.gone)
		if predecessor != nil {
			<-predecessor.gone
		}
		if ctx.Err() == nil {
			plugin.supervise(ctx)
		}
	}()
	return plugin
}

func (plugin *plugin) runs(spec Spec) bool {
	if plugin == nil {
		return false
	}
	spec.Secrets = plugin.spec.Secrets // watchSandbox follows those
	return reflect.DeepEqual(plugin.spec, spec)
}

func (plugin *plugin) isGone() bool {
	select {
	case <-plugin.gone:
		return true
	default:
		return false
	}
}

func (plugin *plugin) supervise(ctx context.Context) {
	delays := backoff.New(firstBackoff, maxBackoff, 0.2)
	defer plugin.lease.giveUp()
	for {
		readyAt, err := plugin.runOnce(ctx)
		if ctx.Err() != nil {
			return
		}
		if errors.Is(err, errNoLease) {
			if !plugin.standBy(ctx) {
				return
			}
			continue
		}
		state := Failed
		if !readyAt.IsZero() {
			state = Restarting
			if time.Since(readyAt) > stableAfter {
				delays.Reset()
			}
		} else {
			plugin.lease.giveUp() // another hub may do better
		}
		delay := delays.NextBackOff().Round(time.Millisecond)
		plugin.supervisor.update(func() {
			status := &plugin.status
			status.State, status.LastError, status.PID, status.Healthy, status.Detail = state, printable(err.Error()), 0, false, ""
		})
		plugin.log.Error("the plugin is down", "error", err, "restart_in", delay)
		if !plugin.rest(ctx, delay) {
			return
		}
		plugin.supervisor.update(func() { plugin.status.Restarts++ })
	}
}

// rest waits out a back-off, and reports whether the plugin is still wanted.
func (plugin *plugin) rest(ctx context.Context, delay time.Duration) bool {
	start, timer := time.Now(), time.NewTimer(delay)
	defer timer.Stop()
	for {
		select {
		case <-timer.C:
			return true
		case <-plugin.lease.lost():
			return true
		case <-plugin.wanted:
			timer.Reset(min(delay, wantedBackoff) - time.Since(start))
		case <-ctx.Done():
			return false
		}
	}
}

// runOnce lasts as long as one process, and returns why it ended.
func (plugin *plugin) runOnce(ctx context.Context) (readyAt time.Time, err error) {
	if err := plugin.spec.MakeFolders(); err != nil {
		return readyAt, err
	}
	process, err := startProcess(ctx, plugin.latestSpec(), newOutput(plugin.log))
	if err != nil {
		return readyAt, err
	}
	defer process.kill()
	if problems := plugin.spec.problems(process.manifest); len(problems) > 0 {
		return readyAt, fmt.Errorf("it refused its settings: %w", problems[0])
	}
	plugin.supervisor.update(func() {
		plugin.manifest, plugin.status.PID, plugin.status.Healthy = process.manifest, process.runner.pid(), true
		plugin.destinations = plugin.spec.destinations(process.manifest)
	})
	if held := plugin.lease.held; plugin.needsLease(process.manifest) && (held == nil || held.Err() != nil) {
		return readyAt, errNoLease
	}
	defer plugin.lease.guard(process)()
	session, err := openSession(plugin, process)
	if err != nil {
		return readyAt, process.explain(err)
	}
	defer session.close()

	select {
	case <-session.ready:
	case <-session.ctx.Done():
		return readyAt, process.explain(context.Cause(session.ctx))
	case <-time.After(plugin.spec.Process.StartTimeout):
		return readyAt, errors.New("it did not send Ready within " + plugin.spec.Process.StartTimeout.String())
	case <-plugin.lease.lost():
		return readyAt, errNoLease
	case <-ctx.Done():
		return readyAt, ctx.Err()
	}
	readyAt = time.Now()
	withdraw := plugin.offer(session)
	watching, stopWatching := context.WithCancel(ctx)
	defer stopWatching()
	go plugin.watchSandbox(watching, process.runner.sandbox)
	select {
	case <-session.ctx.Done():
		withdraw(Restarting)
		return readyAt, process.explain(context.Cause(session.ctx))
	case <-plugin.lease.lost():
		withdraw(Stopping)
		session.stop()
		return readyAt, errNoLease
	case <-ctx.Done():
		withdraw(Stopping)
		session.drain()
		plugin.log.Info("the plugin has stopped")
		return readyAt, ctx.Err()
	}
}

// offer lets HTTP requests and events to enrich reach a session, until withdraw is called.
func (plugin *plugin) offer(session *session) (withdraw func(state string)) {
	stopEnriching := session.routed.Enrich(session.process.manifest.Enriches, session.enrich)
	plugin.supervisor.update(func() {
		plugin.status.State, plugin.session = Running, session
		plugin.claims.settle()
	})
	nudge(plugin.supervisor.untended)
	plugin.log.Info("the plugin is running", "pid", session.process.runner.pid())
	return func(state string) {
		stopEnriching()
		plugin.supervisor.update(func() { plugin.status.State, plugin.session = state, nil })
	}
}
