package conformance

import (
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
	pb "github.com/fbihub/fbihub/proto"
)

const unknownSetting = "no_such_setting"

// start takes the plugin as far as an accepted Configure, and reports whether it got there.
func (exam *exam) start() bool {
	trial, err := exam.supervisor.Try(exam.ctx, exam.spec, exam.Log)
	handshake, socket, configure := pass, pass, pass
	switch {
	case errors.Is(err, supervisor.ErrConfigure):
		configure = fail(err, "Serve fbihub.plugin.v1.Plugin without TLS before you print the handshake, and answer Configure at once.")
	case errors.Is(err, supervisor.ErrPublicSocket):
		socket = fail(err, "Other users can reach any other address; make the socket directly in that folder.")
	case err != nil && exam.Sandbox && strings.Contains(strings.ToLower(err.Error()), "permission denied"):
		handshake = fail(err, "It runs in a sandbox. Name the files that it needs with --read or --write, or give --sandbox=false.")
	case err != nil:
		handshake = fail(err, `Listen, then print and flush "1|1|unix|PATH|grpc" before any other output. Log to standard error.`)
	case len(trial.Manifest().Problems) > 0:
		configure = fail("it refused its settings: "+describe(trial.Manifest().Problems), "Give it settings that it accepts, with --settings JSON.")
	}
	if !exam.report("shakes hands", handshake) || !exam.report("has a private socket", socket) || !exam.report("accepts its settings", configure) {
		if trial != nil {
			trial.Close()
		}
		exam.report("the rest", skip("the plugin did not start"))
		return false
	}
	exam.trial = trial
	exam.report("refuses an unknown setting", exam.unknownSetting())
	return true
}

func describe(problems []*pb.Problem) string {
	var parts []string
	for _, problem := range problems {
		parts = append(parts, fmt.Sprintf("%.300q", strings.TrimPrefix(problem.Key+": "+problem.Message, ": ")))
	}
	return strings.Join(parts, ", ")
}

// unknownSetting starts a second copy beside the first, as `fbihub check` does.
func (exam *exam) unknownSetting() outcome {
	spec := exam.spec
	spec.Settings = map[string]any{unknownSetting: true}
	maps.Copy(spec.Settings, exam.spec.Settings)
	const remedy = "Answer Configure with a Problem for each key that you do not know, so that `fbihub check` finds misspellings."
	trial, err := exam.supervisor.Try(exam.ctx, spec, nil)
	if err != nil {
		return warn(err, remedy)
	}
	defer trial.Close()
	if len(trial.Manifest().Problems) == 0 {
		return warn("it accepted "+unknownSetting, remedy)
	}
	return pass
}

func (exam *exam) ready() outcome {
	err := exam.trial.Run(exam.record)
	if err == nil {
		err = exam.await(exam.Timeout, func() bool { return exam.record.now().ready })
	}
	if err != nil {
		return fail(err, "Send Ready on Run once you are set up, without waiting for any outside service.")
	}
	return pass
}

func (exam *exam) pings() outcome {
	before := exam.record.now().pongs
	exam.trial.Ping()
	if err := exam.await(exam.Timeout, func() bool { return exam.record.now().pongs > before }); err != nil {
		return fail(err, "Keep reading Run, and send Pong for each frame that has ping set.")
	}
	return pass
}

func (exam *exam) stops() outcome {
	exam.trial.Stop()
	if !exam.poll(supervisor.StopTimeout, func() bool { return exam.trial.Ended() != nil }) {
		return fail("not within "+supervisor.StopTimeout.String(), "End Run when a frame has stop set; the hub kills a plugin that does not.")
	}
	if !exam.trial.EndedCleanly() {
		return warn(exam.trial.Ended(), "End Run with the status OK before you exit.")
	}
	return pass
}

// exits hangs up on a fresh process, as a hub does that dies.
func (exam *exam) exits() outcome {
	const remedy = "Exit when Run ends, for whatever reason."
	trial, err := exam.supervisor.Try(exam.ctx, exam.spec, nil)
	if err == nil {
		defer trial.Close()
		exam.trial, exam.record = trial, newRecord()
		if again := exam.ready(); again.grade == failed {
			err = errors.New("no Ready: " + again.detail)
		}
	}
	if err != nil {
		return fail("its second start failed: "+err.Error(), "Be able to start again from the state and cursors that you left.")
	}
	trial.Hangup()
	if !exam.poll(supervisor.StopTimeout, trial.Exited) {
		return fail("it still runs "+supervisor.StopTimeout.String()+" after the hub hung up", remedy)
	}
	return pass
}
