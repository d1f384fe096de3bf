//go:build interop

package interop_test

import (
	"encoding/pem"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// expectPolledCommits starts a hub, and follows two commits from the repository to ngircd.
func expectPolledCommits(t *testing.T, repository *gittest.Repository, tables string) *harness.Hub {
	t.Helper()
	repository.Commit("old")
	server := irctest.StartNgircd(t, "")
	observer := irctest.Observe(t, server.Address, "watcher", "#dev")
	hub := harness.StartHub(t, tables+ircTables(server.Address))
	gittest.WaitHealth(t, hub, "watching 1 of 1")
	for _, subject := range []string{"one", "two"} {
		hash := repository.Commit(subject)
		harness.Contains(t, observer.Next().Text, fmt.Sprintf("[acme/widget] main %.7s Ada: %s", hash, subject))
	}
	return hub
}

func TestCommitOverHTTPSReachesNgircd(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	backend := repository.Backend()
	server := httptest.NewTLSServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		if _, token, _ := request.BasicAuth(); token != "sesame" {
			http.Error(writer, "wrong token", http.StatusUnauthorized)
			return
		}
		backend.ServeHTTP(writer, request)
	}))
	t.Cleanup(server.Close)
	authority := filepath.Join(t.TempDir(), "ca.pem")
	harness.WriteFile(t, authority, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	untrusting := gittest.Tables(strings.Replace(server.URL, "//", "//ada:sesame@", 1) + "/acme/widget")
	tables := gittest.Tables(server.URL+"/acme/widget") + fmt.Sprintf("ca_file = %q\n", authority)

	hub := expectPolledCommits(t, repository, tables+"token = 'sesame'\n")
	hub.Reconfigure(tables + "token = 'expired'\n")
	gittest.WaitHealth(t, hub, "authentication required")
	hub.Reconfigure(untrusting)
	gittest.WaitHealth(t, hub, "certificate")
	if text := hub.Log() + hub.Plugin("git").Detail + string(hub.History("#commits")[0].Data); strings.Contains(text, "sesame") {
		t.Fatalf("the token shows in %s", text)
	}
}

func makeSSHKey(t *testing.T, path string) (public string) {
	t.Helper()
	harness.Must(t, exec.Command("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", path).Run())
	content, err := os.ReadFile(path + ".pub")
	harness.Must(t, err)
	return string(content)
}

func TestCommitOverSSHReachesNgircd(t *testing.T) {
	t.Parallel()
	directory, address := t.TempDir(), harness.FreeAddress(t)
	hostKey, clientKey := makeSSHKey(t, directory+"/host"), makeSSHKey(t, directory+"/client")
	harness.WriteFile(t, directory+"/sshd_config", fmt.Sprintf(`ListenAddress %s
HostKey %[2]s/host
AuthorizedKeysFile %[2]s/client.pub
PidFile none
StrictModes no
AuthenticationMethods publickey
`, address, directory))
	if os.Geteuid() == 0 {
		harness.Must(t, os.MkdirAll("/run/sshd", 0o755)) // sshd needs it only as root
	}
	harness.Spawn(t, exec.Command("/usr/sbin/sshd", "-D", "-e", "-f", directory+"/sshd_config")).WaitLog("Server listening")
	account, err := user.Current()
	harness.Must(t, err)
	repository := gittest.New(t)
	tables := func(address string) string {
		return gittest.Tables("ssh://"+account.Username+"@"+address+repository.Path) +
			fmt.Sprintf("owner = 'acme'\nssh_key = '%s/client'\nknown_hosts = '%[1]s/known_hosts'\n", directory)
	}
	host := "[" + strings.Replace(address, ":", "]:", 1) + " "
	harness.WriteFile(t, directory+"/known_hosts", host+hostKey)

	hub := expectPolledCommits(t, repository, tables(address))
	harness.Must(t, os.RemoveAll(repository.Path))
	gittest.WaitHealth(t, hub, "does not appear to be a git repository")
	harness.WriteFile(t, directory+"/known_hosts", host+clientKey)
	gittest.WaitHealth(t, hub, "key mismatch")

	silent, err := net.Listen("tcp", "127.0.0.1:0")
	harness.Must(t, err)
	t.Cleanup(func() { _ = silent.Close() })
	hub.Reconfigure(strings.Replace(tables(silent.Addr().String()), "interval", "timeout = '200ms'\ninterval", 1))
	gittest.WaitHealth(t, hub, "the server stalled")
}
