package supervisor

import (
	"context"
	"errors"
	"time"

	pb "github.com/fbihub/fbihub/proto"
)

// leaseGrace is a plugin's time to stop once its lease has ended. No other hub takes over before that is up.
const leaseGrace = time.Second

var errNoLease = errors.New("this hub does not have its lease")

// Leases picks the one hub of a cluster on which a plugin runs.
type Leases interface {
	// Acquire waits until the context ends, and meanwhile calls waiting with the holder, if that is known.
	// held ends with the lease. release is due in any case, once the plugin is gone.
	Acquire(ctx context.Context, plugin string, waiting func(holder string)) (held context.Context, release func(), _ error)
}

// lease is for the goroutine that supervises.
type lease struct {
	held    context.Context // nil without one
	release func()
}

func (lease *lease) giveUp() {
	if lease.held != nil {
		lease.release()
		lease.held = nil
	}
}

// lost is nil without a lease.
func (lease *lease) lost() <-chan struct{} {
	if lease.held == nil {
		return nil
	}
	return lease.held.Done()
}

// needsLease is false for a plugin that answers calls, which come to whichever hub a sender has reached.
func (plugin *plugin) needsLease(manifest *pb.ConfigureResponse) bool {
	if runOn := plugin.spec.Process.RunOn; plugin.supervisor.leases == nil || runOn != 0 {
		return plugin.supervisor.leases != nil && runOn == OneHub
	}
	return !manifest.ServesHttp && !manifest.Listens && len(manifest.Enriches) == 0
}

// standBy reports whether the lease came before the context ended.
func (plugin *plugin) standBy(ctx context.Context) bool {
	if plugin.lease.held != nil {
		plugin.log.Warn("the plugin has lost its lease, and is stopped")
	}
	plugin.lease.giveUp()
	shown := ""
	held, release, err := plugin.supervisor.leases.Acquire(ctx, plugin.spec.Name, func(holder string) {
		detail := "the cluster's store is unavailable"
		if holder != "" {
			detail = "it runs on " + printable(holder)
		}
		if detail != shown {
			shown = detail
			plugin.setIdle(StandingBy, detail)
			plugin.log.Info("the plugin is standing by", "why", detail)
		}
	})
	if err == nil {
		plugin.lease = lease{held, release}
		plugin.setIdle(Starting, "")
	}
	return err == nil
}

func (plugin *plugin) setIdle(state, detail string) {
	plugin.supervisor.update(func() {
		status := &plugin.status
		status.State, status.PID, status.Healthy, status.Detail = state, 0, true, detail
	})
}

// guard kills a process soon after the lease ends, whatever the supervising goroutine is waiting for.
func (lease *lease) guard(process *process) (stop func() bool) {
	if lease.held == nil {
		return func() bool { return false }
	}
	return context.AfterFunc(lease.held, func() {
		select {
		case <-process.runner.exited:
		case <-time.After(leaseGrace):
			process.runner.terminate()
		}
	})
}
