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

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/server"
)

// bannerPatience is how long the banner waits for plugins, so that it is not buried under their log lines.
const bannerPatience = 2 * time.Second

func (program *program) serveCommand() *cobra.Command {
	var verbose bool
	var format string
	command := &cobra.Command{
		Use: "serve", Short: "Run the hub", Args: cobra.NoArgs,
		Long:    "Run the hub until SIGTERM or Ctrl-C, which let work under way finish.\nSaving the config, or SIGHUP, applies it.",
		Example: "  fbihub serve\n  fbihub serve --config /etc/fbihub/config.toml --log-format json",
		RunE: action(func(ctx context.Context, _ []string) error {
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
	return command
}

func (program *program) serve(ctx context.Context, withBanner bool) error {
	// One slot: requests that come during a reload make one more.
	reloads := make(chan os.Signal, 1)
	signal.Notify(reloads, syscall.SIGHUP)
	settings, err := program.load()
	if err != nil {
		return err
	}
	for _, warning := range settings.Warnings() {
		slog.Warn(warning.Error())
	}
	hub, err := server.Start(ctx, settings, version())
	if err != nil {
		return err
	}
	if status := awaitPlugins(ctx, hub); withBanner {
		fmt.Print(program.banner(status))
	} else {
		slog.Info("running", "listeners", status.Listeners)
	}
	go settings.Watch(ctx, func() {
		select {
		case reloads <- syscall.SIGHUP:
		default:
		}
	})
	for ctx.Err() == nil {
		select {
		case <-reloads:
			hub.Reload(ctx, program.builtinNames())
		case <-ctx.Done():
		}
	}
	slog.Info("stopping")
	if err := hub.Stop(); err != nil {
		return err
	}
	slog.Info("stopped")
	return nil
}

func awaitPlugins(ctx context.Context, hub *server.Server) control.Status {
	ctx, cancel := context.WithTimeout(ctx, bannerPatience)
	defer cancel()
	for {
		status, changed := hub.Status()
		if status.Ready || ctx.Err() != nil {
			return status
		}
		select {
		case <-changed:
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
		text += fmt.Sprintf("  %s hook send        # deliver a sample\n", call)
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
