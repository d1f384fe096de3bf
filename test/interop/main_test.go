//go:build interop

// Package interop_test runs the binary against programs that others wrote.
package interop_test

import (
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
