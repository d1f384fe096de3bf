// Package harness builds the fbihub binary and drives it as a user would.
package harness

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"

	"github.com/fbihub/fbihub/internal/testkit"
)

// Patience is the test kit's, which is offered here so that a test needs one import.
const Patience = testkit.Patience

// Process is the test kit's.
type Process = testkit.Process

// The test kit's functions.
var (
	Spawn       = testkit.Spawn
	FreeAddress = testkit.FreeAddress
	Eventually  = testkit.Eventually
	WriteFile   = testkit.WriteFile
	Must        = testkit.Must
)

var (
	buildDirectory string
	builds         sync.Map // package path to func() (string, error)
)

// Main runs a package's tests and removes what they built. Call it from TestMain.
func Main(m *testing.M) {
	directory, err := os.MkdirTemp("", "fbihub-test")
	if err != nil {
		panic(err)
	}
	buildDirectory = directory
	code := m.Run()
	_ = os.RemoveAll(directory)
	os.Exit(code)
}

// Binary returns the path of the fbihub under test: FBIHUB_BINARY, or a fresh build.
func Binary(t testing.TB) string {
	t.Helper()
	if path := os.Getenv("FBIHUB_BINARY"); path != "" {
		return path
	}
	return Build(t, "cmd/fbihub")
}

// Build compiles a main package of this module once, with the race detector if the test has it.
func Build(t testing.TB, directory string) string {
	t.Helper()
	build, _ := builds.LoadOrStore(directory, sync.OnceValues(func() (string, error) {
		path := filepath.Join(buildDirectory, directory) // two programs can have one name
		arguments := []string{"build", "-o", path}
		if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
			arguments = append(arguments, "-race")
		}
		output, err := exec.Command("go", append(arguments, "github.com/fbihub/fbihub/"+directory)...).CombinedOutput()
		if err != nil {
			return "", fmt.Errorf("building %s: %w\n%s", directory, err, output)
		}
		return path, nil
	}))
	path, err := build.(func() (string, error))()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// InCheckout returns the full path of a file in the module.
func InCheckout(t testing.TB, path string) string {
	t.Helper()
	module, err := exec.Command("go", "env", "GOMOD").Output()
	Must(t, err)
	return filepath.Join(filepath.Dir(string(module)), path)
}
