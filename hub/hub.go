// Package hub is the fbihub program, less its choice of built-in plugins.
package hub

import (
	"os"

	"github.com/fbihub/fbihub/hub/internal/cli"
	"github.com/fbihub/fbihub/plugins"
)

// Main runs the command line and exits. builtins holds a constructor for each
// name that `use` can take in the config.
func Main(builtins map[string]func() plugins.Plugin) {
	os.Exit(cli.Run(builtins))
}
