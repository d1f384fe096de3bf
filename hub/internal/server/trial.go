package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/internal/processgroup"
	"github.com/fbihub/fbihub/internal/settings"
)

const (
	// TrialFlag makes `serve` find out whether it could take over from the running hub, and exit.
	TrialFlag = "trial"
	// TrialPassed is what it then prints, since any other program can exit with 0 too.
	TrialPassed = "this fbihub can take over"

	trialTimeout  = time.Minute
	maxTrialBytes = 64 << 10
)

// try runs the binary on disk with the hub's own arguments and environment.
func (handover *Handover) try(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, trialTimeout)
	defer cancel()
	command := exec.CommandContext(ctx, handover.Binary, slices.Concat(os.Args[1:], []string{"--" + TrialFlag})...)
	output := &firstBytes{}
	command.Env, command.Stdout, command.Stderr, command.WaitDelay = handover.environment(), output, output, time.Second
	err := processgroup.Run(command)
	words := strings.TrimSpace(strings.ReplaceAll(strings.TrimPrefix(string(output.kept), "fbihub: "), "\n        ", "\n"))
	switch {
	case ctx.Err() != nil:
		return fmt.Errorf("%s did not finish checking the config: %w", handover.Binary, context.Cause(ctx))
	case err == nil && strings.Contains(words, TrialPassed):
		return nil
	case err == nil || strings.Contains(words, "unknown flag: --"+TrialFlag):
		return fmt.Errorf("%s is not an fbihub that can take over from a running one; stop the hub and start it again", handover.Binary)
	case words == "":
		return fmt.Errorf("%s cannot be run: %w", handover.Binary, err)
	default:
		return errors.New(words)
	}
}

// firstBytes keeps the start of what is written to it.
type firstBytes struct{ kept []byte }

func (first *firstBytes) Write(data []byte) (int, error) {
	first.kept = append(first.kept, data[:min(len(data), maxTrialBytes-len(first.kept))]...)
	return len(data), nil
}

// Trial is the new binary's half. It looks for what `fbihub check` does not, and would stop a start.
func Trial(ctx context.Context, next *config.Config) error {
	handover, err := readHandover()
	if handover == nil {
		return errors.Join(err, errors.New("a trial is for a running hub to ask for"))
	}
	var problems []settings.Problem
	blame := func(key string, err error) {
		if err != nil {
			problems = append(problems, settings.Problemf(key, "%v", err))
		}
	}
	wanted := addresses(next)
	wanted[controlPort] = next.DataDir
	matched, others := match(handover.Sockets, wanted)
	if _, same := matched[controlPort]; !same {
		blame("data_dir", tryDirectory(ctx, next.DataDir))
	}
	delete(wanted, controlPort)
	for _, key := range slices.Sorted(maps.Keys(wanted)) {
		if _, held := matched[key]; held || wanted[key] == "" {
			continue
		}
		fresh, err := listen(key, wanted[key])
		if err == nil {
			defer func() { _ = fresh.listener.Close() }()
		}
		givesWay := func(old socket) bool { return !old.Activated && old.sharesPort(wanted[key]) }
		if !errors.Is(err, syscall.EADDRINUSE) || !slices.ContainsFunc(others, givesWay) {
			blame(key, err)
		}
	}
	if files := next.TLS; files != nil && files.Cert != "" {
		_, err := tls.LoadX509KeyPair(files.Cert, files.Key)
		blame("tls", err)
	}
	if next.Cluster != nil {
		blame("cluster", tryCluster(next))
	}
	return next.Explain(problems...)
}

func tryDirectory(ctx context.Context, dataDir string) error {
	if err := os.MkdirAll(dataDir, 0o700); err != nil {
		return err
	}
	probe, err := os.MkdirTemp(dataDir, ".trial")
	if err != nil {
		return err
	}
	return errors.Join(os.Remove(probe), checkVacant(ctx, dataDir))
}

func tryCluster(next *config.Config) error {
	connection, err := broker.Dial(next.Cluster, next.Name, "trial", nil)
	if err != nil {
		return err
	}
	defer connection.Close()
	if connection.Outage() > 0 {
		return errors.New("NATS is out of reach")
	}
	return nil
}
