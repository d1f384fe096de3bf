package config

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/fbihub/fbihub/internal/settings"
)

// Explain makes one error of problems, each on a line like "config.toml:7: http.address: cause".
func (config *Config) Explain(problems ...settings.Problem) error {
	var lines []error
	for _, problem := range problems {
		place := config.Path
		if line := lineOf(config.text, problem.Key); line > 0 {
			place += ":" + strconv.Itoa(line)
		}
		lines = append(lines, fmt.Errorf("%s: %w", place, problem))
	}
	return errors.Join(lines...)
}
