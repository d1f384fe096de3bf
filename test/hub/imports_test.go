package hub_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const module = "github.com/fbihub/fbihub/"

func isWithin(path, folder string) bool { return strings.HasPrefix(path+"/", module+folder+"/") }

// The rules hold for indirect imports too. A folder may always import what is inside it.
func TestImportsPointDown(t *testing.T) {
	t.Parallel()
	forbidden := map[string][]string{
		"hub/internal/router":     {"hub/internal/cluster", "hub/internal/store", "hub/internal/transport", "plugins"},
		"hub/internal/chat":       {"hub/internal/cluster", "hub/internal/store"},
		"hub/internal/supervisor": {"hub/internal/config", "hub/internal/transport"},
		"components":              {"hub"},
		"shortener":               {"hub"},
		"plugins":                 {"hub"},
	}
	for _, name := range []string{"fbi", "jstp", "bayeux", "forst", "tenthbit"} {
		forbidden["hub/internal/listener/"+name] = []string{"hub/internal/listener"}
	}
	command := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...")
	command.Dir = harness.InCheckout(t, ".")
	output, err := command.Output()
	harness.Must(t, err)
	for folder, others := range forbidden {
		exists := false
		for line := range strings.Lines(string(output)) {
			paths := strings.Fields(line)
			if !isWithin(paths[0], folder) {
				continue
			}
			exists = true
			for _, path := range paths[1:] {
				if !isWithin(path, folder) && slices.ContainsFunc(others, func(other string) bool { return isWithin(path, other) }) {
					t.Errorf("%s depends on %s", paths[0], path)
				}
			}
		}
		if !exists {
			t.Errorf("%s has no package", folder)
		}
	}
}
