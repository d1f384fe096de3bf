package supervisor

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// need is a file or folder that a confined plugin is to reach.
type need struct {
	path   string
	listed bool // in process.read or process.write
	writes bool
}

// systemPaths name the parts of /etc one by one, since other services keep their secrets there.
// Landlock keeps a process from the environment, memory and open files of those outside its sandbox, in /proc too.
const systemPaths = `/usr /bin /sbin /lib /lib32 /lib64 /nix/store /gnu/store /snap
/proc /sys/devices/system/cpu /sys/fs/cgroup /sys/kernel/mm /dev/random /dev/urandom
/run/systemd/resolve /run/resolvconf /var/lib/ca-certificates
/etc/ld.so.* /etc/ld-musl-* /etc/passwd /etc/group /etc/os-release /etc/debian_version /etc/hostname
/etc/host.conf /etc/gai.conf /etc/services /etc/protocols /etc/mime.types
/etc/localtime /etc/timezone /etc/zoneinfo /etc/locale.alias /etc/terminfo /etc/fonts
/etc/ssl/certs /etc/ssl/cert.pem /etc/ssl/ca-bundle.pem /etc/ssl/openssl.cnf /etc/ca-certificates /etc/crypto-policies
/etc/pki/ca-trust /etc/pki/tls/certs /etc/pki/tls/cert.pem /etc/pki/tls/cacert.pem /etc/pki/tls/openssl.cnf
/etc/python* /etc/perl /etc/php* /etc/java* /etc/gitconfig /etc/ssh/ssh_config /etc/ssh/ssh_config.d`

// steadyNeeds are looked for at the start only.
func (spec Spec) steadyNeeds() []need {
	var paths []string
	for pattern := range strings.FieldsSeq(systemPaths) {
		matches, _ := filepath.Glob(pattern)
		paths = append(paths, matches...)
	}
	if executable, err := os.Executable(); err == nil && spec.Use != "" {
		paths = append(paths, executable)
	}
	// The entries of such a folder are often links.
	for _, folder := range spec.variablePaths("SSL_CERT_DIR") {
		paths = append(paths, glob(folder, "*")...)
	}
	paths = append(paths, spec.paths([]string{strings.TrimPrefix(spec.variable("TZ"), ":")})...)
	if !spec.hasKnownFiles() {
		paths = append(paths, spec.programPaths()...)
	}
	needs := reading(paths)
	for _, device := range []string{"/dev/null", "/dev/zero", "/dev/full"} {
		needs = append(needs, need{path: device, writes: true})
	}
	return needs
}

// changingNeeds may appear or be replaced while the plugin runs.
func (spec Spec) changingNeeds() []need {
	paths := slices.Concat([]string{"/etc/resolv.conf", "/etc/hosts", "/etc/nsswitch.conf"},
		spec.variablePaths("SSL_CERT_FILE", "SSL_CERT_DIR", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"))
	if spec.hasKnownFiles() {
		paths = append(paths, spec.settingFiles("ca_file", "cert", "key", "ssh_key", "known_hosts")...)
	} else {
		paths = append(paths, spec.settingPaths()...)
	}
	if spec.Use == "gitpoll" {
		paths = append(paths, spec.gitPaths()...)
	}
	needs := reading(paths)
	for _, path := range spec.Process.Read {
		needs = append(needs, need{path: path, listed: true})
	}
	for _, path := range spec.Process.Write {
		needs = append(needs, need{path: path, listed: true, writes: true})
	}
	return needs
}

func reading(paths []string) (needs []need) {
	slices.Sort(paths)
	for _, path := range slices.Compact(paths) {
		needs = append(needs, need{path: path})
	}
	return needs
}

// variable is from the plugin's environment.
func (spec Spec) variable(name string) string {
	if value, isSet := spec.Process.Env[name]; isSet || !slices.Contains(inherited, name) {
		return value
	}
	return os.Getenv(name)
}

func (spec Spec) variablePaths(names ...string) (paths []string) {
	for _, name := range names {
		paths = append(paths, spec.paths(filepath.SplitList(spec.variable(name)))...)
	}
	return paths
}

// gitPaths are what gitpoll opens: known hosts, and of a local repository not the work tree but git's own folders.
func (spec Spec) gitPaths() (paths []string) {
	if len(texts("", spec.Settings, []string{"ssh_key"})) > 0 {
		paths = append(spec.variablePaths("SSH_KNOWN_HOSTS"), from(spec.variable("HOME"), ".ssh/known_hosts"), "/etc/ssh/ssh_known_hosts")
	}
	for _, address := range texts("", spec.Settings, []string{"url"}) {
		if address = strings.TrimPrefix(address, "file://"); !strings.Contains(address, "://") {
			paths = append(paths, repositoryPaths(from(spec.Directory, address))...)
		}
	}
	return paths
}

// repositoryPaths takes only folders that look like git's, since the files that point to them may be a stranger's.
func repositoryPaths(folder string) (paths []string) {
	if dotGit := from(folder, ".git"); isFile(dotGit) {
		paths, folder = append(paths, dotGit), from(folder, strings.TrimSpace(strings.TrimPrefix(readStart(dotGit), "gitdir:")))
	} else if exists(dotGit) {
		folder = dotGit
	}
	if pointer := from(folder, "commondir"); isFile(pointer) {
		paths, folder = append(paths, pointer), from(folder, strings.TrimSpace(readStart(pointer)))
	}
	if _, err := os.Lstat(from(folder, "HEAD")); err != nil {
		return paths
	}
	// Some tools share these between repositories by links.
	paths = append(paths, folder, from(folder, "refs"), from(folder, "packed-refs"), from(folder, "reftable"), from(folder, "shallow"))
	const mostAlternates = 256
	stores := []string{resolve(from(folder, "objects"))}
	for index := 0; index < min(len(stores), mostAlternates); index++ {
		paths = append(paths, stores[index], from(stores[index], "pack"))
		for line := range strings.SplitSeq(readStart(from(stores[index], "info/alternates")), "\n") {
			if unquoted, err := strconv.Unquote(line); err == nil {
				line = unquoted
			}
			store := resolve(from(stores[index], line))
			if !slices.Contains(stores, store) && (exists(from(store, "pack")) || exists(from(store, "info"))) {
				stores = append(stores, store)
			}
		}
	}
	return paths
}

// readStart returns the start of a file, or nothing. It does not wait for a pipe.
func readStart(path string) string {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return ""
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	content, _ := io.ReadAll(io.LimitReader(file, 64<<10))
	return string(content)
}

// glob takes the folder's name as it is.
func glob(folder, pattern string) (paths []string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if matches, _ := filepath.Match(pattern, entry.Name()); matches || pattern == entry.Name() {
			paths = append(paths, filepath.Join(folder, entry.Name()))
		}
	}
	return paths
}

func isInside(path, folder string) bool { return slices.Contains(lineage(path), folder) }
