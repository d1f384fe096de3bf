package script

import (
	"encoding/json"
	"errors"
	"maps"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/sync/semaphore"

	"github.com/fbihub/fbihub/plugins"
)

const largestOutput = 1 << 20

// limits are the keys that both the plugin's table and a command's may have. Nil is a key left out.
type limits struct {
	Timeout   *time.Duration `setting:"timeout"`
	MaxOutput *int           `setting:"max_output"`
	MaxRuns   *int           `setting:"max_runs"`
	AdminOnly *bool          `setting:"admin_only"`
}

type commandTable struct {
	limits
	Run   []string `setting:"run"`
	Help  string   `setting:"help"`
	Usage string   `setting:"usage"`
}

type pluginTable[Command any] struct {
	limits
	Commands map[string]Command `setting:"commands"`
}

func readCommands(config plugins.Config) (map[string]*command, error) {
	table, err := decode(config)
	if err != nil {
		return nil, err
	}
	problems := table.check("")
	if len(table.Commands) == 0 {
		problems = append(problems, plugins.BadSetting("commands", `name at least one, as in { uptime = ["uptime"] }`))
	}
	commands := map[string]*command{}
	for _, name := range slices.Sorted(maps.Keys(table.Commands)) {
		own, key, folded := table.Commands[name], "commands."+name, strings.ToLower(name)
		if name == "" || strings.ContainsFunc(name, unicode.IsSpace) {
			problems = append(problems, plugins.BadSetting("commands", "the name %q is not one word", name))
		} else if other, taken := commands[folded]; taken {
			problems = append(problems, plugins.BadSetting(key, "is the same command as %s, since case is ignored", other.Name))
		}
		problems = append(append(problems, own.check(key+".")...), checkProgram(key, own.Run))
		commands[folded] = &command{
			Command:   plugins.Command{Name: name, Usage: own.Usage, Help: own.Help, AdminOnly: choose(own.AdminOnly, table.AdminOnly, false)},
			program:   own.Run,
			timeout:   choose(own.Timeout, table.Timeout, 10*time.Second),
			maxOutput: choose(own.MaxOutput, table.MaxOutput, 4096),
			runs:      semaphore.NewWeighted(int64(choose(own.MaxRuns, table.MaxRuns, 4))),
		}
	}
	return commands, errors.Join(problems...)
}

// decode reads the settings twice, to write each short form out as the table that it stands for.
func decode(config plugins.Config) (pluginTable[commandTable], error) {
	var written pluginTable[any]
	writtenErr := config.Decode(&written)
	for name, value := range written.Commands {
		if _, isTable := value.(map[string]any); !isTable {
			written.Commands[name] = map[string]any{"run": value}
		}
	}
	table := pluginTable[commandTable]{limits: written.limits}
	if len(written.Commands) == 0 {
		return table, writtenErr
	}
	var err error
	if config.Settings, err = json.Marshal(map[string]any{"commands": written.Commands}); err == nil {
		err = config.Decode(&table)
	}
	return table, errors.Join(writtenErr, err)
}

func choose[Value any](own, shared *Value, fallback Value) Value {
	switch {
	case own != nil:
		return *own
	case shared != nil:
		return *shared
	}
	return fallback
}

func (limits limits) check(prefix string) []error {
	var problems []error
	if limits.Timeout != nil && *limits.Timeout <= 0 {
		problems = append(problems, plugins.BadSetting(prefix+"timeout", "must be more than 0"))
	}
	if limits.MaxOutput != nil && (*limits.MaxOutput < 1 || *limits.MaxOutput > largestOutput) {
		problems = append(problems, plugins.BadSetting(prefix+"max_output", "must be from 1 to %d bytes", largestOutput))
	}
	if limits.MaxRuns != nil && *limits.MaxRuns < 1 {
		problems = append(problems, plugins.BadSetting(prefix+"max_runs", "must be at least 1"))
	}
	return problems
}

func checkProgram(key string, run []string) error {
	if len(run) == 0 || run[0] == "" {
		return plugins.BadSetting(key, `needs a program, as in run = ["uptime"]`)
	}
	path, err := exec.LookPath(run[0])
	if err != nil {
		// What follows a space may be an argument, and so a secret.
		if first, _, spaced := strings.Cut(run[0], " "); spaced {
			return plugins.BadSetting(key, `cannot run %q: no shell splits words, so write ["program", "argument"]`, first+" …")
		}
		return plugins.BadSetting(key, "cannot run %q: %v", run[0], errors.Unwrap(err))
	}
	if extension := strings.ToLower(filepath.Ext(path)); runtime.GOOS == "windows" && (extension == ".bat" || extension == ".cmd") {
		return plugins.BadSetting(key, "cannot run %q: Windows would hand the command's words to cmd.exe", run[0])
	}
	return nil
}
