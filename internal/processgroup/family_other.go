//go:build unix && !linux

package processgroup

import "os/exec"

// family is no more than the process group here.
type family struct{}

func newPluginFamily() *family              { return nil }
func newRunFamily() *family                 { return nil }
func startUnmarked(command *exec.Cmd) error { return command.Start() }

func (*family) start(command *exec.Cmd) error { return command.Start() }
func (*family) pattern() string               { return "" }
func (*family) kill()                         {}
func (*family) memoryPast(int64) int64        { return 0 }
