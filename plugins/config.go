package plugins

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/fbihub/fbihub/internal/settings"
	pb "github.com/fbihub/fbihub/proto"
)

// Config is what the hub's config says about one plugin.
type Config struct {
	Name       string          // the NAME of [plugins.NAME]
	Settings   json.RawMessage // the plugin's own keys of that table
	HubName    string
	HubVersion string
	PublicURL  string // the base of the hub's HTTP routes, with no slash at the end
	CacheDir   string // for files that the plugin can make again; it exists from Start on
}

// Decode fills the struct that target points to, and refuses unknown keys and
// wrong types. Fields are named by a `setting:"name"` tag and keep their value
// where a key is absent. A struct with a SetDefaults method has it called
// first, which serves for the elements of lists. A [time.Duration] is written
// like "30s" or "90d", and a lone value stands for a list of one.
func (config Config) Decode(target any) error {
	tree := map[string]any{}
	if len(config.Settings) > 0 {
		decoder := json.NewDecoder(bytes.NewReader(config.Settings))
		decoder.UseNumber()
		if err := decoder.Decode(&tree); err != nil {
			return fmt.Errorf("the settings are not a JSON object: %w", err)
		}
	}
	var problems []error
	for _, problem := range settings.Decode("", tree, target) {
		problems = append(problems, problem)
	}
	return errors.Join(problems...)
}

// BadSetting makes an error for Configure that names a key of the plugin's
// table, such as "networks[0].nick". Report several with [errors.Join].
func BadSetting(key, format string, arguments ...any) error {
	return settings.Problemf(key, format, arguments...)
}

// ParseDuration reads a duration as the config writes it: "30s", "1h30m", "90d".
func ParseDuration(text string) (time.Duration, error) {
	return settings.ParseDuration(text)
}

func problemsOf(err error) []*pb.Problem {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		var problems []*pb.Problem
		for _, part := range joined.Unwrap() {
			problems = append(problems, problemsOf(part)...)
		}
		return problems
	}
	if problem, ok := errors.AsType[settings.Problem](err); ok {
		return []*pb.Problem{{Key: validText(problem.Key), Message: validText(problem.Message)}}
	}
	return []*pb.Problem{{Message: validText(err.Error())}}
}
