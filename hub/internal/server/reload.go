package server

import (
	"context"
	"errors"
	"log/slog"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/config"
)

// Reload applies the config file as it is now, or else changes nothing, and logs
// which. One goroutine calls it, and not during Stop.
func (server *Server) Reload(ctx context.Context, builtins []string) {
	if err := server.reload(ctx, builtins); err != nil {
		for reason := range strings.SplitSeq(err.Error(), "\n") {
			slog.Error("the config is not applied, and nothing has changed", "reason", reason)
		}
	}
}

func (server *Server) reload(ctx context.Context, builtins []string) error {
	running := server.config.Load()
	if config.BeingWritten(running.Path) {
		return errors.New(running.Path + " is still being written")
	}
	next, err := config.Load(running.Path, builtins)
	if err != nil {
		return err
	}
	waiting, err := next.Succeed(running)
	if err != nil {
		return err
	}
	specs := Specs(next, server.version)
	if err := errors.Join(checkPlugins(ctx, next, server.supervisor.Unknown(specs)), ctx.Err()); err != nil {
		return err
	}
	policy := Policy(next)
	if err := server.store.SetRetention(policy.Channels); err != nil {
		return err
	}
	server.config.Store(next)
	server.router.Apply(policy)
	if server.member != nil {
		server.member.Link.Refresh()
	}
	server.supervisor.Apply(specs)
	server.applyCap()
	if server.acme != nil {
		server.acme.wake()
	}
	for _, warning := range next.Warnings() {
		slog.Warn(warning.Error())
	}
	for _, problem := range waiting {
		slog.Warn(next.Explain(problem).Error())
	}
	slog.Info("the config is applied")
	return nil
}
