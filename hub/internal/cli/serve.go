package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/server"
	"github.com/fbihub/fbihub/internal/processgroup"
)

const (
	// bannerPatience is how long the banner waits for plugins, so that it is not buried under their log lines.
	bannerPatience = 2 * time.Second
	// readyPatience is how long systemd and the caller of a restart are kept waiting for them.
	readyPatience = 30 * time.Second
)

func (program *program) serveCommand() *cobra.Command {
	var verbose, trial bool
	var format string
	command := &cobra.Command{
		Use: "serve", Short: "Run the hub", Args: cobra.NoArgs,
		Long:    "Run the hub until SIGTERM or Ctrl-C, which let work under way finish.\nSaving the config, or SIGHUP, applies it.",
		Example: "  fbihub serve\n  fbihub serve --config /etc/fbihub/config.toml --log-format json",
		RunE: action(func(ctx context.Context, _ []string) error {
			if trial {
				return program.trial(ctx)
			}
			options := &slog.HandlerOptions{}
			if verbose {
				options.Level = slog.LevelDebug
			}
			var handler slog.Handler = slog.NewTextHandler(os.Stderr, options)
			if format == "json" {
				handler = slog.NewJSONHandler(os.Stderr, options)
			}
			slog.SetDefault(slog.New(handler))
			return program.serve(ctx, format == "text")
		}),
		PreRunE: func(*cobra.Command, []string) error {
			if format != "text" && format != "json" {
				return errors.New("--log-format is text or json")
			}
			return nil
		},
	}
	command.Flags().BoolVarP(&verbose, "verbose", "v", false, "also log at the debug level")
	command.Flags().StringVar(&format, "log-format", "text", "log as `FORMAT`: text or json")
	command.Flags().BoolVar(&trial, server.TrialFlag, false, "")
	cobra.CheckErr(command.Flags().MarkHidden(server.TrialFlag))
	return command
}

// trial is the check that a running hub asks of the binary on disk before a restart.
func (program *program) trial(ctx context.Context) error {
	if _, err := program.check(ctx); err != nil {
		return err
	}
	settings, err := program.load()
	if err == nil {
		err = server.Trial(ctx, settings)
	}
	if err == nil {
		fmt.Println(server.TrialPassed)
	}
	return err
}

func (program *program) serve(ctx context.Context, withBanner bool) error {
	inheritance, err := server.Inherit()
	if err != nil {
		return err
	}
	defer processgroup.Adopt()()
	for {
		handover, err := program.runHub(ctx, inheritance, withBanner)
		if handover == nil {
			return err
		}
		if ctx.Err() != nil {
			notify(daemon.SdNotifyStopping)
			handover.Abandon()
			return nil
		}
		inheritance = handover.Exec()
	}
}

// runHub runs one hub until it has stopped. The handover is nil unless that was for a restart.
func (program *program) runHub(ctx context.Context, inheritance *server.Inheritance, withBanner bool) (*server.Handover, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	// One slot: requests that come during a reload make one more.
	reloads := make(chan os.Signal, 1)
	signal.Notify(reloads, syscall.SIGHUP)
	hub, err := program.start(ctx, inheritance, reloads)
	if err != nil {
		inheritance.Fail(err)
		return nil, err
	}
	if status := awaitPlugins(ctx, hub, bannerPatience); withBanner && !inheritance.IsRestart() {
		fmt.Print(program.banner(status))
	} else {
		slog.Info("running", "version", status.Version, "listeners", status.Listeners)
	}
	endWait := reportReadiness(ctx, hub, inheritance)
	for ctx.Err() == nil {
		select {
		case <-reloads:
			notifyReloading()
			hub.Reload(ctx, program.builtinNames())
			notify(daemon.SdNotifyReady)
		case caller := <-hub.Restarts():
			endWait()
			notifyReloading()
			if handover := hub.Restart(ctx, caller); handover != nil {
				return handover, nil
			}
			notify(daemon.SdNotifyReady)
		case <-ctx.Done():
		}
	}
	endWait()
	notify(daemon.SdNotifyStopping)
	slog.Info("stopping")
	if err := hub.Stop(); err != nil {
		return nil, err
	}
	slog.Info("stopped")
	return nil, nil
}

// start starts a hub, and has each save of its config ask for a reload.
func (program *program) start(ctx context.Context, inheritance *server.Inheritance, reloads chan<- os.Signal) (*server.Server, error) {
	settings, err := program.load()
	if err != nil {
		return nil, err
	}
	for _, warning := range settings.Warnings() {
		slog.Warn(warning.Error())
	}
	go settings.Watch(ctx, func() {
		select {
		case reloads <- syscall.SIGHUP:
		default:
		}
	})
	return server.Start(ctx, settings, version(), inheritance)
}

// reportReadiness tells systemd and the caller of a restart once the plugins run. One that
// does not is no reason for systemd to kill the hub, so it hears the same after the wait.
func reportReadiness(ctx context.Context, hub *server.Server, inheritance *server.Inheritance) (endWait func()) {
	waiting, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		status := awaitPlugins(waiting, hub, readyPatience)
		if ctx.Err() == nil {
			notify(daemon.SdNotifyReady)
		}
		inheritance.Report(status)
	}()
	return func() {
		cancel()
		<-done
	}
}

func notifyReloading() { notify(daemon.SdNotifyReloading + "\n" + daemon.SdNotifyMonotonicUsec()) }

func notify(state string) {
	if _, err := daemon.SdNotify(false, state); err != nil {
		slog.Warn("systemd cannot be told of the hub's state", "error", err)
	}
}

func awaitPlugins(ctx context.Context, hub *server.Server, patience time.Duration) control.Status {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for {
		status, changed := hub.Status()
		if status.Ready || ctx.Err() != nil {
			return status
		}
		select {
		case <-changed:
		case <-time.After(time.Second): // a cluster's recovery has no signal
		case <-ctx.Done():
		}
	}
}

func (program *program) banner(status control.Status) string {
	text := fmt.Sprintf("\nfbihub is running as $%s\n%s", status.Name, describeListeners(status))
	call := os.Args[0]
	if program.configPath != "config.toml" {
		call += " --config " + program.configPath
	}
	hooks := status.Hooks()
	for _, hook := range hooks {
		text += fmt.Sprintf("  %-10s %s/hooks/%s\n", "webhook", status.PublicURL, hook)
	}
	text += "\nTry, in another terminal:\n"
	if len(hooks) > 0 {
		text += fmt.Sprintf("  %[1]s hook send        # deliver a sample\n  %[1]s why              # what became of each delivery\n", call)
	}
	if status.PublicURL != "" {
		text += fmt.Sprintf("  %s console          # a link to the web console, as its admin\n", call)
	}
	return text + fmt.Sprintf("  %[1]s sub '#commits'   # show the commits, and wait for more\n  %[1]s status\n\n", call)
}

var listenerLabels = map[string]string{
	"http.address": "HTTP", "listen.fbi.address": "FBI", "listen.fbi.tls_address": "FBI, TLS", "listen.jstp.address": "JSTP",
	"listen.tenthbit.address": "Tenthbit", "listen.tenthbit.websocket_address": "10bit, WSS",
}

func describeListeners(status control.Status) string {
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(status.Listeners)) {
		fmt.Fprintf(&text, "  %-10s %s\n", listenerLabels[key], status.Listeners[key])
	}
	if certificate := status.Certificate; certificate != nil {
		state := "no certificate yet"
		if !certificate.Expires.IsZero() {
			state = "certificate until " + certificate.Expires.Local().Format(time.DateTime)
		}
		if certificate.Trouble != "" {
			state += "; " + paint(yellow, "cannot get a new one: "+plain(certificate.Trouble))
		}
		fmt.Fprintf(&text, "  %-10s %s: %s\n", "ACME", certificate.Host, state)
	}
	if cluster := status.Cluster; cluster != nil {
		others := "no other hub is within reach"
		if len(cluster.Hubs) > 0 {
			others = "with " + strings.Join(cluster.Hubs, ", ")
		}
		fmt.Fprintf(&text, "  %-10s %s\n", "cluster", plain(cmp.Or(cluster.Trouble, others)))
	}
	return text.String()
}
