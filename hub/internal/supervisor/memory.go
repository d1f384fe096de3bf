package supervisor

import (
	"fmt"
	"time"

	"github.com/fbihub/fbihub/internal/processgroup"
	"github.com/fbihub/fbihub/internal/settings"
)

const memoryInterval = 250 * time.Millisecond

// boundMemory kills a plugin that holds more than process.memory, and returns when the plugin is gone.
func (runner *runner) boundMemory() {
	bound := runner.spec.Process.Memory
	if bound == 0 || !processgroup.MeasuresMemory() {
		return
	}
	ticker := time.NewTicker(memoryInterval)
	defer ticker.Stop()
	for {
		select {
		case <-runner.exited:
			return
		case <-ticker.C:
		}
		if held := runner.group.MemoryPast(bound); held > 0 {
			reason := fmt.Errorf("with its children it held %s, past its process.memory of %s", mebibytes(held), mebibytes(bound))
			runner.killedFor.Store(&reason)
			runner.terminate()
			return
		}
	}
}

func mebibytes(bytes int64) string { return fmt.Sprintf("%.1f MiB", float64(bytes)/(1<<20)) }

func (spec Spec) memoryWarnings() []settings.Problem {
	if spec.Process.Memory == 0 || processgroup.MeasuresMemory() {
		return nil
	}
	return []settings.Problem{settings.Problemf(spec.key()+".process.memory", "it is not enforced, since memory can be measured only on Linux, with /proc")}
}
