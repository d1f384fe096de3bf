// Package conformance runs a plugin against the contract and says what is wrong.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/server"
	"github.com/fbihub/fbihub/hub/internal/store"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

const (
	pluginName = "trial"
	// callerName is covered by a right to publish to "irc", but a reply that ignores the origin misses it.
	callerName   = "irc/trial"
	pollInterval = 5 * time.Millisecond
)

// Options describe a test.
type Options struct {
	Command  []string
	Settings map[string]any
	// Sandbox, Read and Write are as the keys under process.
	Sandbox     bool
	Read, Write []string
	// Timeout bounds the plugin's start and each of its answers.
	Timeout time.Duration
	Version string
	// Report gets a line for each point, and Log what the plugin prints.
	Report io.Writer
	Log    *slog.Logger
}

// exam is one test of one plugin.
type exam struct {
	Options
	ctx        context.Context
	spec       supervisor.Spec
	supervisor *supervisor.Supervisor
	caller     *router.Session
	record     *record
	trial      *supervisor.Trial
	counts     map[grade]int
}

// Run tests a plugin on a hub that has no port and whose store is thrown away.
func Run(ctx context.Context, options Options) (err error) {
	hub := &config.Config{}
	hub.SetDefaults()
	if hub.DataDir, err = os.MkdirTemp("", "fbihub-trial"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(hub.DataDir)) }()
	policy := server.Policy(hub)
	kept, err := store.Open(filepath.Join(hub.DataDir, "fbihub.db"), policy.Channels)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, kept.Close()) }()
	routes, err := router.New(hub.Name, kept, policy)
	if err != nil {
		return err
	}

	// The folder's own config is kept from the plugin, as it will be later.
	if hub.Path, err = filepath.Abs("config.toml"); err != nil {
		return err
	}
	hub.Directory = filepath.Dir(hub.Path)
	everything := &config.Permissions{Subscribe: []string{"*"}, Publish: []string{"*"}}
	hub.HTTP = &config.HTTP{PublicURL: "http://hub.invalid"}
	hub.Plugins = map[string]config.Plugin{pluginName: {
		Command: options.Command, Settings: options.Settings, Allow: everything,
		// Pings are a point of their own; the regular ones would end the plugin under some other point.
		Process: config.Process{
			StartTimeout: options.Timeout, PingTimeout: time.Hour,
			Sandbox: &options.Sandbox, Read: hub.Paths(options.Read), Write: hub.Paths(options.Write),
		},
	}}
	exam := &exam{
		Options: options, ctx: ctx, spec: server.Specs(hub, options.Version)[0],
		supervisor: supervisor.New(routes, kept, hub.DataDir), record: newRecord(), counts: map[grade]int{},
	}
	exam.spec.Secrets.Keys = append(exam.spec.Secrets.Keys, filepath.Join(hub.Directory, "data"))
	if err := exam.spec.MakeFolders(); err != nil {
		return err
	}
	if exam.caller, err = routes.ConnectPlugin(exam.record, callerName, everything.Rights()); err != nil {
		return err
	}
	defer exam.caller.Close()
	if exam.start() {
		exam.live()
	}
	return exam.conclude()
}

// live goes through the points of a running plugin, for as long as it runs.
func (exam *exam) live() {
	defer exam.trial.Close()
	points := []point{
		{"answers pings", exam.pings},
		{"takes events", exam.events},
	}
	points = append(points, exam.commands()...)
	points = append(points,
		point{"acknowledges its cursors", exam.cursors},
		point{"serves HTTP", exam.http},
		point{"enriches", exam.enriches},
		point{"takes a message over 4 MiB", exam.largeMessage},
	)
	running := exam.report("sends Ready", exam.ready())
	for index := 0; index < len(points) && running; index++ {
		outcome := points[index].check()
		if err := exam.trial.Ended(); err != nil {
			running = false
			if outcome.grade != failed {
				outcome = fail(err, "Keep Run open until the hub sends Stop, whatever arrives.")
			}
		}
		exam.report(points[index].name, outcome)
	}
	exam.report("makes valid requests", exam.refusals())
	if !running {
		exam.report("the rest", skip("the plugin is not running"))
		return
	}
	exam.report("declares the rights it uses", exam.rights())
	exam.report("stops on Stop", exam.stops())
	exam.trial.Close()
	exam.report("exits when Run ends", exam.exits())
}

// await waits for a condition while the plugin runs.
func (exam *exam) await(timeout time.Duration, condition func() bool) error {
	var ended error
	met := exam.poll(timeout, func() bool {
		if condition() {
			return true
		}
		ended = exam.trial.Ended()
		return ended != nil
	})
	if !met {
		return fmt.Errorf("not within %s", timeout)
	}
	return ended
}

func (exam *exam) poll(timeout time.Duration, condition func() bool) bool {
	for deadline := time.Now().Add(timeout); !condition(); time.Sleep(pollInterval) {
		if time.Now().After(deadline) || exam.ctx.Err() != nil {
			return false
		}
	}
	return true
}

// concrete turns a pattern into a name that fits it.
func concrete(pattern string) string {
	if pattern == "*" || pattern == "#*" {
		return "#commits"
	}
	return strings.ReplaceAll(pattern, "*", pluginName)
}
