package processgroup

import (
	"os"
	"slices"
	"strconv"
	"time"
)

// secondLook outlasts the moment between vfork and exec, in which a child shows all of its parent's memory.
const secondLook = 50 * time.Millisecond

// MeasuresMemory reports whether [Group.MemoryPast] works here.
func MeasuresMemory() bool {
	_, known := self()
	return known
}

func (family *family) memoryPast(bound int64) (held int64) {
	processes := recentCensus()
	if slices.ContainsFunc(processes, func(other process) bool { return !other.ended && isStray(other) }) {
		killAll(isStray)
	}
	members := withDescendants(processes, family.claims)
	// This sum is cheap, and never too low.
	if total(members, resident) <= bound || total(members, proportional) <= bound {
		return 0
	}
	time.Sleep(secondLook)
	if held = total(withDescendants(census(), family.claims), proportional); held <= bound {
		return 0
	}
	return held
}

func total(members []process, weigh func(pid int) int64) (sum int64) {
	for _, member := range members {
		sum += weigh(member.pid)
	}
	return sum
}

// resident leaves out the pages of files, such as the binary's, which the kernel shares and can drop.
func resident(pid int) int64 {
	labels := []string{"RssAnon:", "RssShmem:", "VmSwap:"}
	if held, found := sumOf(procFile(pid, "status"), labels...); found {
		return held
	}
	// Once the first thread has ended, only the others tell.
	for _, thread := range numbersIn(procFile(pid, "task")) {
		if held, found := sumOf(procFile(thread, "status"), labels...); found {
			return held
		}
	}
	return 0
}

// proportional also counts only once what forked processes share.
func proportional(pid int) int64 {
	if held, found := sumOf(procFile(pid, "smaps_rollup"), "Pss_Anon:", "Pss_Shmem:", "SwapPss:"); found {
		return held
	}
	return resident(pid)
}

func sumOf(path string, labels ...string) (sum int64, found bool) {
	text, _ := os.ReadFile(path)
	for _, label := range labels {
		kibibytes, err := strconv.ParseInt(valueOf(text, label), 10, 64)
		if err != nil {
			return 0, false
		}
		sum += kibibytes << 10
	}
	return sum, true
}
