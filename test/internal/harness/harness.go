// Package harness builds the fbihub binary and drives it as a user would.
package harness

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
	"time"
)

// Patience bounds every wait. It is long because only a failing test uses it up.
const Patience = 60 * time.Second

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
		path := filepath.Join(buildDirectory, filepath.Base(directory))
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

// FreeAddress reserves a loopback TCP port for the rest of the test. The port
// is below the range that systems give to outgoing connections, and its UDP
// twin is held as a lock against other tests, so it stays free across restarts.
func FreeAddress(t testing.TB) string {
	t.Helper()
	for range 1000 {
		address := fmt.Sprintf("127.0.0.1:%d", 20000+rand.IntN(12000))
		lock, err := net.ListenPacket("udp", address)
		if err != nil {
			continue
		}
		t.Cleanup(func() { _ = lock.Close() })
		// It dials and does not listen: a parallel test's fork would hold a listener open for a moment.
		taken, err := net.Dial("tcp", address)
		if err != nil {
			return address
		}
		_ = taken.Close()
	}
	t.Fatal("found no free port")
	return ""
}

// Eventually waits until the condition holds.
func Eventually(t testing.TB, what string, condition func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !condition(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// WriteFile writes a file that only its owner can read, making its folder.
func WriteFile(t testing.TB, path, content string) {
	t.Helper()
	Must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	Must(t, os.WriteFile(path, []byte(content), 0o600))
}

// Must fails the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
