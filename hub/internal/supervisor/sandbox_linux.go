package supervisor

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"sync"

	landlock "github.com/landlock-lsm/go-landlock/landlock/syscall"
	"golang.org/x/sys/unix"
)

const (
	mayList = landlock.AccessFSReadDir
	mayRead = mayList | landlock.AccessFSReadFile | landlock.AccessFSExecute
	// Rights that came with the first version of Landlock, and with its second, third and fifth.
	firstRights = landlock.AccessFSRefer - 1
	allRights   = firstRights | landlock.AccessFSRefer | landlock.AccessFSTruncate | landlock.AccessFSIoctlDev
	mayWrite    = allRights &^ (landlock.AccessFSMakeChar | landlock.AccessFSMakeBlock)
	fileRights  = mayRead&^mayList | landlock.AccessFSWriteFile | landlock.AccessFSTruncate | landlock.AccessFSIoctlDev
)

var landlockVersion = sync.OnceValues(landlock.LandlockGetABIVersion)

// CheckSandbox says why this system cannot confine a plugin, if it cannot.
func CheckSandbox() error {
	version, err := landlockVersion()
	if err != nil {
		return fmt.Errorf("the kernel offers no Landlock (%w)", err)
	}
	// The first version lets no file be moved to another folder, not even within the plugin's own.
	if version < 2 {
		return errors.New("the kernel's Landlock is too old; it takes Linux 5.19")
	}
	return nil
}

var warnOfSignals = sync.OnceFunc(func() {
	slog.Warn("before Linux 6.12 the sandbox does not keep a plugin from signalling the hub")
})

// identity is what a rule holds for.
type identity struct{ device, inode uint64 }

func identify(status *unix.Stat_t) identity {
	return identity{uint64(status.Dev), status.Ino} //nolint:unconvert // its type goes by the processor
}

func identifyPath(path string) (identity, bool) {
	var status unix.Stat_t
	err := unix.Stat(path, &status)
	return identify(&status), err == nil
}

// sandbox is the Landlock rules of one process.
type sandbox struct {
	rules   *os.File
	handled uint64
	granted map[identity]uint64
	secrets *Secrets // those that the rules are known to fit
}

// confine makes a command start by way of Launch. The caller releases the sandbox once it has started.
func confine(command *exec.Cmd, spec Spec, socketDirectory string) (*sandbox, error) {
	temporary := filepath.Join(socketDirectory, "tmp")
	if err := os.Mkdir(temporary, 0o700); err != nil {
		return nil, err
	}
	sandbox, err := newSandbox(spec.Secrets)
	if err != nil {
		return nil, err
	}
	// The plugin's own folder is the one way into what is sealed.
	err = errors.Join(sandbox.allow(resolve(spec.CacheDir), mayWrite, nil), sandbox.allow(resolve(socketDirectory), mayWrite, nil))
	fences := newFences(spec)
	for _, need := range slices.Concat(spec.steadyNeeds(), spec.changingNeeds()) {
		err = errors.Join(err, sandbox.grant(need, fences))
	}
	if err != nil {
		sandbox.release()
		return nil, err
	}
	if _, isSet := spec.Process.Env["TMPDIR"]; !isSet {
		command.Env = append(command.Env, "TMPDIR="+temporary)
	}
	descriptor := strconv.Itoa(3 + len(command.ExtraFiles))
	command.ExtraFiles = append(command.ExtraFiles, sandbox.rules)
	command.Args = append([]string{"fbihub", "plugin", LaunchCommand, descriptor, command.Path}, command.Args...)
	// The file on disk may be gone, or another version.
	command.Path = "/proc/self/exe"
	return sandbox, nil
}

func newSandbox(secrets *Secrets) (*sandbox, error) {
	version, err := landlockVersion()
	if err != nil {
		return nil, err
	}
	attributes := landlock.RulesetAttr{HandledAccessFS: firstRights | landlock.AccessFSRefer}
	for since, right := range map[int]uint64{3: landlock.AccessFSTruncate, 5: landlock.AccessFSIoctlDev} {
		if version >= since {
			attributes.HandledAccessFS |= right
		}
	}
	if version >= 6 {
		attributes.Scoped = landlock.ScopeSignal | landlock.ScopeAbstractUnixSocket
	} else {
		warnOfSignals()
	}
	descriptor, err := landlock.LandlockCreateRuleset(&attributes, 0)
	if err != nil {
		return nil, err
	}
	return &sandbox{os.NewFile(uintptr(descriptor), "landlock"), attributes.HandledAccessFS, map[identity]uint64{}, secrets}, nil
}

func (sandbox *sandbox) release() { _ = sandbox.rules.Close() }

func (sandbox *sandbox) grant(need need, fences fences) error {
	path, fence := fences.admit(need)
	if fence == nil {
		return nil
	}
	if need.writes {
		return sandbox.grantAround(path, mayWrite, fence)
	}
	return sandbox.grantAround(path, mayRead, fence)
}

// grantAround opens a tree but for the secrets in it. Landlock can only grant, so a folder
// that leads to one gets a rule for each of its other entries.
func (sandbox *sandbox) grantAround(path string, rights uint64, fence *fence) error {
	if !fence.leadsToSecret[path] {
		return sandbox.allow(path, rights, fence)
	}
	// Python lists a script's folder to find its modules.
	err := sandbox.allow(path, mayList, nil)
	entries, _ := os.ReadDir(path) // what the hub cannot list stays closed
	for _, entry := range entries {
		if child := filepath.Join(path, entry.Name()); !fence.hides(child) {
			err = errors.Join(err, sandbox.grantAround(child, rights, fence))
		}
	}
	return err
}

// allow adds one rule. It passes over what is missing, a link, and a secret by another name.
func (sandbox *sandbox) allow(path string, rights uint64, fence *fence) error {
	descriptor, err := unix.Open(path, unix.O_PATH|unix.O_NOFOLLOW|unix.O_CLOEXEC, 0)
	if errors.Is(err, unix.EMFILE) || errors.Is(err, unix.ENFILE) {
		return err
	} else if err != nil {
		return nil //nolint:nilerr // the plugin has the better words for a file that it cannot open
	}
	defer func() { _ = unix.Close(descriptor) }()
	var status unix.Stat_t
	if err := unix.Fstat(descriptor, &status); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	file, kind := identify(&status), status.Mode&unix.S_IFMT
	if kind != unix.S_IFDIR {
		rights &= fileRights
	}
	if rights == 0 || kind == unix.S_IFLNK || fence.hidesAlias(path, file) {
		return nil
	}
	sandbox.granted[file] |= rights
	rule := landlock.PathBeneathAttr{ParentFd: descriptor, AllowedAccess: rights & sandbox.handled}
	// A pipe takes no rule, and needs none.
	if err := landlock.LandlockAddPathBeneathRule(int(sandbox.rules.Fd()), &rule, 0); err != nil && !errors.Is(err, unix.EBADFD) {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// opens reports whether a rule lets the plugin read at a path that has no links.
func (sandbox *sandbox) opens(path string) bool {
	return slices.ContainsFunc(lineage(path), func(path string) bool {
		file, _ := identifyPath(path)
		return sandbox.granted[file]&landlock.AccessFSReadFile != 0
	})
}

// misfit returns a path for which new rules would differ: one that is needed and closed, or newly secret and open.
func (sandbox *sandbox) misfit(spec Spec) string {
	fences := sync.OnceValue(func() fences { return newFences(spec) })
	needs := spec.changingNeeds()
	for _, need := range needs {
		file, isThere := identifyPath(need.path)
		if !isThere || sandbox.granted[file] != 0 || sandbox.opens(resolve(need.path)) {
			continue
		}
		if path, fence := fences().admit(need); fence != nil && !fence.hidesAlias(path, file) {
			return need.path
		}
	}
	former := sandbox.secrets
	sandbox.secrets = spec.Secrets
	if former == spec.Secrets {
		return ""
	}
	for _, key := range slices.Concat(spec.Secrets.Keys, spec.Secrets.Others) {
		isNew := !slices.Contains(former.Keys, key) && !slices.Contains(former.Others, key)
		if isNew && sandbox.opens(resolve(key)) && !slices.ContainsFunc(needs, func(need need) bool { return need.path == key }) {
			return key
		}
	}
	return ""
}
