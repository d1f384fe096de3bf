package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/fbihub/fbihub/internal/settings"
)

const maxFileBytes = 4 << 20

// Load reads and checks a config. builtins are the names that `use` may take.
// The error has a line for each mistake, with its file, key and cause.
func Load(path string, builtins []string) (*Config, error) {
	config, tree, err := parse(path)
	if err != nil {
		return nil, err
	}
	if len(tree) == 0 {
		return nil, fmt.Errorf("%s: the file has no settings", path)
	}
	if err := config.decode(tree); err != nil {
		return nil, err
	}
	if problems := config.check(builtins); len(problems) > 0 {
		return nil, config.Explain(problems...)
	}
	return config, nil
}

// DataDir reads that one key. Commands that only talk to a running hub need
// neither its secrets nor the rest of its config to be in order.
func DataDir(path string) (string, error) {
	config, tree, err := parse(path)
	if err != nil {
		return "", err
	}
	only := map[string]any{}
	if value, ok := tree["data_dir"]; ok {
		only["data_dir"] = value
	}
	err = config.decode(only)
	return config.DataDir, err
}

// HasCluster is like DataDir for whether there is a [cluster] table.
func HasCluster(path string) bool {
	_, tree, _ := parse(path)
	return tree["cluster"] != nil
}

func parse(path string) (*Config, map[string]any, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, nil, err
	}
	text, err := readText(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, fmt.Errorf("%s: no such file; name the config with --config", path)
	}
	if err != nil {
		return nil, nil, err
	}
	source := text
	if !strings.Contains(text, "\n") {
		// TOML has no use for a lone CR, so it can only be this file's line ending.
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	config := &Config{Path: path, Directory: filepath.Dir(absolute), source: source, text: text}
	var tree map[string]any
	if _, err := toml.Decode(text, &tree); err != nil {
		return nil, nil, config.explainSyntax(err)
	}
	return config, tree, nil
}

func (config *Config) decode(tree map[string]any) error {
	expander := expander{config: config}
	expander.table("", tree)
	problems := expander.problems
	for _, problem := range settings.Decode("", tree, config) {
		// A value that could not be expanded has its cause already.
		if !slices.ContainsFunc(expander.problems, func(known settings.Problem) bool { return known.Key == problem.Key }) {
			problems = append(problems, problem)
		}
	}
	if strings.TrimSpace(config.DataDir) == "" {
		problems = append(problems, settings.Problemf("data_dir", `cannot be empty; write "." for the config's own folder`))
	}
	if len(problems) > 0 {
		return config.Explain(problems...)
	}
	config.DataDir = config.absolute(config.DataDir)
	return nil
}

// Paths makes paths absolute, as they would be if the config held them.
func (config *Config) Paths(paths []string) (absolute []string) {
	for _, path := range paths {
		absolute = append(absolute, config.absolute(path))
	}
	return absolute
}

func (config *Config) absolute(path string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(path, "~/") {
		return filepath.Join(home, path[1:])
	}
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(config.Directory, path)
}

// readText reads a file as an editor saved it: with or without a byte-order mark, in UTF-8 or UTF-16.
func readText(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return "", err
	}
	if len(content) > maxFileBytes {
		return "", fmt.Errorf("%s is larger than %d bytes", path, maxFileBytes)
	}
	text := string(content)
	if !strings.HasPrefix(text, "\xfe\xff") && !strings.HasPrefix(text, "\xff\xfe") {
		return strings.TrimPrefix(text, "\ufeff"), nil
	}
	text, _, err = transform.String(unicode.BOMOverride(encoding.Nop.NewDecoder()), text)
	return text, err
}
