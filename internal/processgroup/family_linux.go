package processgroup

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// killPatience bounds the wait for killed processes, one of which may be stuck in the kernel.
const killPatience = 2 * time.Second

// family is a process and all that descend from it. They bear a mark: a random value of a resource limit that
// Linux does not enforce. Unlike a group, a parent or an environment, that lasts through setsid, a double fork and exec.
type family struct {
	resource int
	label    string // of the resource, in /proc/PID/limits
	mark     uint64 // 0 if the limit leaves no room for one

	// Set by start, under the mutex of children.
	founder identity
	group   int
}

// children is what this process has started. Its mutex also keeps one child from inheriting another's mark.
var children struct {
	sync.Mutex
	families []*family
	awaited  map[identity]bool // by os/exec; nil unless orphans are adopted
	// onlyOurs means that every orphan comes from one of the families.
	onlyOurs bool
}

const locksLabel = "Max file locks"

func newPluginFamily() *family { return newFamily(unix.RLIMIT_LOCKS, locksLabel) }

// newRunFamily takes another limit, so that a run keeps the mark of its plugin.
func newRunFamily() *family { return newFamily(unix.RLIMIT_RSS, "Max resident set") }

func newFamily(resource int, label string) *family {
	family := &family{resource: resource, label: label}
	const least = math.MaxInt/2 + 1
	mark := least + rand.Uint64N(least-1)
	var limit unix.Rlimit
	if _, known := self(); known && unix.Getrlimit(resource, &limit) == nil && mark <= limit.Max {
		family.mark = mark
	}
	return family
}

// pattern is for grep.
func (family *family) pattern() string {
	if family.mark == 0 {
		return ""
	}
	return fmt.Sprintf("^%s  *%d ", family.label, family.mark)
}

func startUnmarked(command *exec.Cmd) error {
	children.Lock()
	defer children.Unlock()
	_, err := startAwaited(command)
	return err
}

func startAwaited(command *exec.Cmd) (child process, err error) {
	if err := command.Start(); err != nil {
		return child, err
	}
	child, _ = inspect(command.Process.Pid)
	if children.awaited != nil {
		children.awaited[child.identity] = true
	}
	return child, nil
}

// start bears the mark itself for a moment, since the child could fork before it was given one.
func (family *family) start(command *exec.Cmd) error {
	children.Lock()
	defer children.Unlock()
	var own unix.Rlimit
	if family.mark != 0 && unix.Getrlimit(family.resource, &own) == nil && unix.Setrlimit(family.resource, &unix.Rlimit{Cur: family.mark, Max: own.Max}) == nil {
		defer func() { _ = unix.Setrlimit(family.resource, &own) }()
	} else {
		children.onlyOurs = false // its orphans would pass for strays
	}
	founder, err := startAwaited(command)
	if err != nil {
		return err
	}
	family.founder = founder.identity
	if attributes := command.SysProcAttr; attributes != nil {
		family.group = attributes.Pgid
	}
	children.families = append(children.families, family)
	return nil
}

// claims leaves out the keeper, who leads the group.
func (family *family) claims(candidate process) bool {
	if candidate.born < family.founder.born || candidate.pid == family.group {
		return false
	}
	if candidate.identity == family.founder || family.group != 0 && candidate.group == family.group {
		return true
	}
	if family.mark == 0 {
		return false
	}
	limits, _ := os.ReadFile(procFile(candidate.pid, "limits"))
	return valueOf(limits, family.label) == strconv.FormatUint(family.mark, 10)
}

// withDescendants picks the living processes that are chosen, or descend from one that is.
func withDescendants(processes []process, chosen func(process) bool) (picked []process) {
	others := map[int][]process{}
	for _, candidate := range processes {
		if chosen(candidate) {
			picked = append(picked, candidate)
		} else {
			others[candidate.parent] = append(others[candidate.parent], candidate)
		}
	}
	for index := 0; index < len(picked); index++ {
		for _, child := range others[picked[index].pid] {
			if child.born >= picked[index].born {
				picked = append(picked, child)
			}
		}
	}
	return slices.DeleteFunc(picked, func(member process) bool { return member.ended })
}

// kill ends the family, and with it the strays, which may have been of it.
func (family *family) kill() {
	children.Lock()
	started := slices.Contains(children.families, family)
	children.Unlock()
	if !started {
		return
	}
	killAll(func(candidate process) bool { return family.claims(candidate) || isStray(candidate) })
	children.Lock()
	defer children.Unlock()
	if index := slices.Index(children.families, family); index >= 0 {
		children.families = slices.Delete(children.families, index, index+1)
	}
}

// killAll looks again until none is left, since they may fork meanwhile.
func killAll(chosen func(process) bool) {
	deadline := time.Now().Add(killPatience)
	for pause := time.Millisecond; time.Now().Before(deadline); pause = min(2*pause, 50*time.Millisecond) {
		reached := false
		for _, member := range withDescendants(census(), chosen) {
			reached = member.kill() || reached
		}
		if !reached {
			return
		}
		time.Sleep(pause)
	}
}

// kill takes its handle before it checks who has the id, so that the signal cannot reach a successor.
// It is false for a process that may not be signalled.
func (identity identity) kill() bool {
	handle, err := os.FindProcess(identity.pid)
	if err != nil {
		return false
	}
	defer func() { _ = handle.Release() }()
	return !identity.exists() || !os.IsPermission(handle.Kill())
}
