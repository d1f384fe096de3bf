package irctest

import (
	_ "embed"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

var (
	//go:embed testdata/inspircd.conf
	inspircdConfig string
	//go:embed testdata/atheme.conf
	athemeConfig string
	//go:embed testdata/services.db
	athemeAccounts string
)

// Inspircd is InspIRCd with Debian's flood limits, linked to Atheme. It has the
// accounts FBI-1 and alice, with the passwords bot-secret and alice-secret, and
// the operator root, with root-secret.
type Inspircd struct {
	Address, TLSAddress string
	Server              Certificate
	Client              Certificate // it logs in to FBI-1
}

// StartInspircd runs both programs, with the given tags added to InspIRCd's config.
func StartInspircd(t testing.TB, tags string) *Inspircd {
	t.Helper()
	server, directory := startInspircd(t, tags, map[string]string{"atheme.conf": athemeConfig, "services.db": athemeAccounts})
	SpawnUnprivileged(t, directory, "/usr/bin/atheme-services", "-n", "-D", directory,
		"-c", directory+"/atheme.conf", "-l", directory+"/atheme.log", "-p", directory+"/atheme.pid").WaitLog("finished synching")
	return server
}

// startInspircd also writes the files of its services, and returns their folder.
func startInspircd(t testing.TB, tags string, files map[string]string) (*Inspircd, string) {
	t.Helper()
	directory := SharedDirectory(t)
	server := &Inspircd{
		Address: harness.FreeAddress(t), TLSAddress: harness.FreeAddress(t),
		Server: NewCertificate(t, directory, "server"), Client: NewCertificate(t, directory, "client"),
	}
	link := harness.FreeAddress(t)
	port := func(address string) string { return address[strings.LastIndex(address, ":")+1:] }
	blanks := strings.NewReplacer("$DIRECTORY", directory, "$FINGERPRINT", server.Client.Fingerprint,
		"$PLAIN_PORT", port(server.Address), "$TLS_PORT", port(server.TLSAddress), "$LINK_PORT", port(link))
	files["inspircd.conf"] = inspircdConfig + tags
	for name, content := range files {
		harness.WriteFile(t, filepath.Join(directory, name), blanks.Replace(content))
	}

	SpawnUnprivileged(t, directory, "/usr/sbin/inspircd", "--nofork", "--nopid", "--config", directory+"/inspircd.conf").WaitLog("is now running")
	return server, directory
}

// SharedDirectory stands in for t.TempDir, which another user could not reach.
func SharedDirectory(t testing.TB) string {
	t.Helper()
	directory, err := os.MkdirTemp("", "irctest") //nolint:usetesting
	harness.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(directory) })
	return directory
}

// SpawnUnprivileged runs a server that refuses to run as root.
func SpawnUnprivileged(t testing.TB, directory, program string, arguments ...string) *harness.Process {
	t.Helper()
	if _, err := os.Stat(program); err != nil {
		t.Fatalf("%s is not installed; `make interop` installs it", program)
	}
	command := exec.Command(program, arguments...)
	command.Dir = directory
	if os.Geteuid() == 0 {
		const nobody = 65534
		harness.Must(t, filepath.WalkDir(directory, func(path string, _ fs.DirEntry, _ error) error {
			// A server that runs already may have removed a file of its own.
			if err := os.Lchown(path, nobody, nobody); !os.IsNotExist(err) {
				return err
			}
			return nil
		}))
		command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return harness.Spawn(t, command)
}
