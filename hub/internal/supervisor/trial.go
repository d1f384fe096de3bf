package supervisor

import (
	"context"
	"errors"
	"log/slog"
	"sync"

	pb "github.com/fbihub/fbihub/proto"
)

// Observer is told what the plugin of a Trial does. Any goroutine may call it, and no method may block.
type Observer interface {
	// Requested follows the start of a request.
	Requested(request *pb.Request)
	Refused(reason *pb.Error)
}

// Trial is one process of a plugin, taken through its life step by step and never restarted.
type Trial struct {
	plugin  *plugin
	process *process
	session *session // nil before Run
	closing sync.Once
}

// Try starts a process and configures it. What it prints goes to log, unless that is nil.
func (supervisor *Supervisor) Try(ctx context.Context, spec Spec, log *slog.Logger) (*Trial, error) {
	process, err := startProcess(ctx, spec, newOutput(log))
	if err != nil {
		return nil, err
	}
	plugin := &plugin{
		supervisor: supervisor, spec: spec, log: slog.Default(), heads: supervisor.router.Mark(), claims: claims{starts: map[string]uint64{}},
	}
	return &Trial{plugin: plugin, process: process}, nil
}

// Manifest is the plugin's answer to Configure.
func (trial *Trial) Manifest() *pb.ConfigureResponse { return trial.process.manifest }

// Run opens the session. The methods below need one.
func (trial *Trial) Run(observer Observer) (err error) {
	trial.process.observer = observer
	if trial.session, err = openSession(trial.plugin, trial.process); err != nil {
		return trial.process.explain(err)
	}
	return nil
}

// Ping sends a ping besides the regular ones.
func (trial *Trial) Ping() { trial.session.outbox.add(func(frame *pb.HubFrame) { frame.Ping = true }) }

// Stop sends Stop.
func (trial *Trial) Stop() { trial.session.outbox.add(func(frame *pb.HubFrame) { frame.Stop = true }) }

// Hangup ends Run from the hub's side, and leaves the process alone.
func (trial *Trial) Hangup() { trial.session.end(nil) }

// Waiting reports whether the plugin has taken all its events and asked for more.
func (trial *Trial) Waiting() bool {
	return trial.session.receiving.Load() && !trial.session.inbox.busy()
}

// HandleHTTP calls the plugin's HandleHttp.
func (trial *Trial) HandleHTTP(ctx context.Context, request *pb.HttpRequest) (*pb.HttpResponse, error) {
	response, err := trial.process.service.HandleHttp(ctx, request, trial.session.sizeLimit())
	return response, trial.explain(err)
}

// Enrich calls the plugin's Enrich.
func (trial *Trial) Enrich(ctx context.Context, event *pb.Event) (*pb.EnrichResponse, error) {
	response, err := trial.process.service.Enrich(ctx, &pb.EnrichRequest{Event: event}, trial.session.sizeLimit())
	if err == nil {
		_, err = trial.session.changes(response.State)
	}
	return response, trial.explain(err)
}

// Ended is nil while Run lasts, and then says why it ended.
func (trial *Trial) Ended() error { return trial.explain(context.Cause(trial.session.ctx)) }

// EndedCleanly reports whether Run ended with the status OK, or with an exit code of 0.
func (trial *Trial) EndedCleanly() bool {
	return errors.Is(context.Cause(trial.session.ctx), errRunEnded) || (trial.Exited() && trial.process.runner.command.ProcessState.Success())
}

// Exited reports whether the process is gone.
func (trial *Trial) Exited() bool {
	select {
	case <-trial.process.runner.exited:
		return true
	default:
		return false
	}
}

// Close kills the process and its children. It may be called again.
func (trial *Trial) Close() {
	trial.closing.Do(func() {
		if trial.session != nil {
			trial.session.close()
		}
		trial.process.kill()
	})
}

func (trial *Trial) explain(err error) error {
	if err == nil {
		return nil
	}
	return trial.process.explain(err)
}
