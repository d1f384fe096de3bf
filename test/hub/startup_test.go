package hub_test

import (
	"debug/buildinfo"
	"regexp"
	"runtime/debug"
	"slices"
	"strconv"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Every built-in plugin is the same binary, and pays for what any package does as it starts.
func TestPackagesAllocateLittleAsTheyStart(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	hub.Environment = []string{"GODEBUG=inittrace=1"}
	trace, _ := hub.Run("version")
	total := 0
	for _, found := range regexp.MustCompile(`(\d+) bytes`).FindAllStringSubmatch(trace, -1) {
		bytes, err := strconv.Atoi(found[1])
		harness.Must(t, err)
		total += bytes
	}
	limit := 3 << 20
	// The race detector makes pools drop what they are given, so compiling a pattern allocates more.
	if built, err := buildinfo.ReadFile(harness.Binary(t)); err == nil && slices.Contains(built.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		limit *= 2
	}
	if total == 0 || total > limit {
		t.Errorf("they allocate %d bytes:\n%s", total, trace)
	}
}
