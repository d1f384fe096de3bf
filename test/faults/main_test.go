// Package faults_test kills the hub and its plugins, and cuts their servers off.
package faults_test

import (
	"os"
	"strconv"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func skipUnlessSoaking(t *testing.T) {
	t.Helper()
	if os.Getenv("FBIHUB_SOAK") != "1" {
		t.Skip("`make soak` runs this")
	}
}

// seed is 1, or FBIHUB_SEED.
func seed(t *testing.T) uint64 {
	t.Helper()
	text := os.Getenv("FBIHUB_SEED")
	if text == "" {
		return 1
	}
	value, err := strconv.ParseUint(text, 10, 64)
	harness.Must(t, err)
	return value
}
