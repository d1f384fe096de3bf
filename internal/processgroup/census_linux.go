package processgroup

import (
	"bytes"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
)

// identity tells a process from a later one that gets its id.
type identity struct {
	pid  int
	born uint64 // in ticks since the boot
}

type process struct {
	identity
	parent, group int
	ended         bool // it only waits to be reaped
}

func procFile(pid int, name string) string { return "/proc/" + strconv.Itoa(pid) + "/" + name }

func inspect(pid int) (found process, exists bool) {
	stat, _ := os.ReadFile(procFile(pid, "stat"))
	// The name before these may hold anything.
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	const state, parent, group, threads, born = 0, 1, 2, 17, 19
	if len(fields) <= born {
		return found, false
	}
	found.pid, found.ended = pid, fields[state] == "Z" && fields[threads] == "1"
	found.parent, _ = strconv.Atoi(fields[parent])
	found.group, _ = strconv.Atoi(fields[group])
	found.born, _ = strconv.ParseUint(fields[born], 10, 64)
	return found, true
}

func (identity identity) exists() bool {
	now, exists := inspect(identity.pid)
	return exists && now.identity == identity
}

// self is absent where /proc is, or where that shows another namespace, whose numbers mean other processes.
var self = sync.OnceValues(func() (process, bool) {
	if link, _ := os.Readlink("/proc/self"); link != strconv.Itoa(os.Getpid()) {
		return process{}, false
	}
	return inspect(os.Getpid())
})

// census lists the processes that could descend from this one. Not every kernel lists a process's children.
func census() (processes []process) {
	own, known := self()
	if !known {
		return nil
	}
	for _, pid := range numbersIn("/proc") {
		if found, exists := inspect(pid); exists && found.born >= own.born && pid != own.pid {
			processes = append(processes, found)
		}
	}
	return processes
}

func numbersIn(path string) (numbers []int) {
	directory, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer func() { _ = directory.Close() }()
	names, _ := directory.Readdirnames(0)
	for _, name := range names {
		if number, err := strconv.Atoi(name); err == nil {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

const censusLife = 900 * time.Millisecond

var latest struct {
	sync.Mutex
	taken     time.Time
	processes []process
}

// recentCensus lets all plugins that have a bound share the cost of one.
func recentCensus() []process {
	latest.Lock()
	defer latest.Unlock()
	if time.Since(latest.taken) > censusLife {
		latest.processes, latest.taken = census(), time.Now()
	}
	return latest.processes
}

// valueOf is the first word after a label that starts a line.
func valueOf(text []byte, label string) string {
	for line := range bytes.Lines(text) {
		if rest, found := bytes.CutPrefix(line, []byte(label)); found {
			value, _, _ := strings.Cut(strings.TrimSpace(string(rest)), " ")
			return value
		}
	}
	return ""
}
