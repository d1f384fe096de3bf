package supervisor

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// LaunchCommand is the hidden subcommand of `plugin` that calls Launch.
const LaunchCommand = "confine"

// sandboxInterval is how often the files of a confined plugin are looked at.
const sandboxInterval = time.Second

// confinedByDefault are the built-in plugins whose files are known. Those that another program adds may open anything.
var confinedByDefault = []string{
	"discord", "feeds", "forward", "gitpoll", "irc", "irker", "mailinglist", "matrix", "notice", "shortener", "slack", "webhook", "xmpp",
}

// Secrets are the absolute paths that a sandbox leaves out of the folders that it opens.
type Secrets struct {
	Sealed []string // closed even to a plugin that names them; the last part of each may be a pattern
	Keys   []string // open only to a plugin that names them, or something in them
	Others []string // like Keys, but process.read and process.write open them with their folder
}

// AddPlugin keeps a plugin's files from the other plugins.
func (secrets *Secrets) AddPlugin(spec Spec) {
	if spec.hasKnownFiles() {
		secrets.Keys = append(secrets.Keys, spec.settingFiles("cert", "key", "ssh_key")...)
		return
	}
	secrets.Others = append(secrets.Others, spec.Process.Write...)
	if spec.Use != "script" {
		secrets.Others = append(secrets.Others, spec.settingFiles()...)
	}
}

func (spec Spec) hasKnownFiles() bool { return slices.Contains(confinedByDefault, spec.Use) }

// isConfined reports whether the plugin runs in a sandbox, or not at all.
func (spec Spec) isConfined() bool {
	if spec.Process.Sandbox != nil {
		return *spec.Process.Sandbox
	}
	return spec.hasKnownFiles() && CheckSandbox() == nil
}

// checkSandbox refuses a sandbox that the config insists on and the system cannot give.
func (spec Spec) checkSandbox() error {
	if err := CheckSandbox(); err != nil && spec.isConfined() {
		return fmt.Errorf("it cannot be confined, since %w", err)
	}
	return nil
}

// MakeFolders makes the folders that a plugin writes to, since a sandbox can open only what exists.
func (spec Spec) MakeFolders() error {
	folders := []string{spec.CacheDir}
	if spec.isConfined() {
		folders = append(folders, slices.DeleteFunc(slices.Clone(spec.Process.Write), exists)...)
	}
	for _, folder := range folders {
		if err := os.MkdirAll(folder, 0o700); err != nil {
			return err
		}
	}
	return nil
}

// latestSpec has the secrets of the latest config, for which alone no plugin is replaced.
func (plugin *plugin) latestSpec() Spec {
	spec := plugin.spec
	spec.Secrets = plugin.supervisor.secrets.Load()
	return spec
}

// watchSandbox restarts the plugin when its sandbox no longer fits. Landlock's rules hold for files and
// not for their names, and cannot be changed: a renewed certificate or a new repository needs new ones.
func (plugin *plugin) watchSandbox(ctx context.Context, sandbox *sandbox) {
	for ticks := time.Tick(sandboxInterval); sandbox != nil; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		if path := sandbox.misfit(plugin.latestSpec()); path != "" && ctx.Err() == nil {
			plugin.log.Info("the plugin is restarted, since its sandbox must follow a file", "path", path)
			plugin.supervisor.Restart(plugin.spec.Name)
			return
		}
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

// lineage is a path and the folders above it.
func lineage(path string) []string {
	paths := []string{path}
	for parent := filepath.Dir(path); parent != path; path, parent = parent, filepath.Dir(parent) {
		paths = append(paths, parent)
	}
	return paths
}

// resolve follows the links in as much of a path as exists.
func resolve(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(resolve(parent), filepath.Base(path))
	}
	return path
}
