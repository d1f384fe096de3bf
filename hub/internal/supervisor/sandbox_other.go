//go:build !linux

package supervisor

import (
	"errors"
	"os/exec"
)

type sandbox struct{}

// CheckSandbox says why this system cannot confine a plugin.
func CheckSandbox() error { return errors.New("the sandbox needs Linux") }

// Launch always fails.
func Launch([]string) error { return CheckSandbox() }

func confine(*exec.Cmd, Spec, string) (*sandbox, error) { return nil, CheckSandbox() }

func (*sandbox) release()           {}
func (*sandbox) misfit(Spec) string { return "" }
