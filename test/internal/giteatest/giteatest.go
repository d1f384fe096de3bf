//go:build unix

// Package giteatest runs a real Gitea on loopback.
package giteatest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Password is that of every user.
const Password = "gitea-password"

// prefix is where test/interop/install.sh puts Gitea, within reach of any user.
const prefix = "/opt/fbihub-gitea"

const config = `WORK_PATH = %[1]s
[server]
HTTP_ADDR = %[2]s
HTTP_PORT = %[3]s
ROOT_URL = http://%[2]s:%[3]s/
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
PATH = %[1]s/gitea.db
SQLITE_TIMEOUT = 30000
SQLITE_JOURNAL_MODE = WAL
[security]
INSTALL_LOCK = true
PASSWORD_HASH_ALGO = pbkdf2_v1
[webhook]
ALLOWED_HOST_LIST = loopback
DELIVER_TIMEOUT = 30
[queue]
TYPE = channel
BATCH_LENGTH = 1
[cron.update_checker]
ENABLED = false
[indexer]
ISSUE_INDEXER_TYPE = db
[actions]
ENABLED = false
[log]
LEVEL = Warn
`

// Gitea has the users ada and bob, who are its admins, and the organization acme.
type Gitea struct {
	URL       string
	t         testing.TB
	directory string
}

// Start runs Gitea until the test ends.
func Start(t testing.TB) *Gitea {
	t.Helper()
	// Unlike t.TempDir, this is within reach of another user.
	directory, err := os.MkdirTemp("", "gitea")
	harness.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(directory) })
	address := harness.FreeAddress(t)
	host, port, err := net.SplitHostPort(address)
	harness.Must(t, err)
	gitea := &Gitea{URL: "http://" + address, t: t, directory: directory}
	harness.WriteFile(t, filepath.Join(directory, "app.ini"), fmt.Sprintf(config, directory, host, port))

	gitea.run("migrate")
	for _, user := range []string{"ada", "bob"} {
		gitea.run("admin", "user", "create", "--admin", "--username", user, "--password", Password,
			"--email", user+"@git.test", "--must-change-password=false")
	}
	process := harness.Spawn(t, gitea.command("web"))
	harness.Eventually(t, "Gitea to listen", func() bool {
		if process.Exited() {
			t.Fatal("Gitea exited")
		}
		socket, err := net.Dial("tcp", address)
		return err == nil && socket.Close() == nil
	})
	gitea.Call("ada", "POST /orgs", `{"username":"acme"}`)
	return gitea
}

func (gitea *Gitea) command(arguments ...string) *exec.Cmd {
	settings := filepath.Join(gitea.directory, "app.ini")
	command := exec.Command(prefix+"/bin/gitea", append([]string{"--config", settings}, arguments...)...)
	command.Dir = gitea.directory
	command.Env = []string{"HOME=" + gitea.directory, "USER=git", "PATH=" + os.Getenv("PATH")}
	if os.Getuid() == 0 { // Gitea refuses to run as root
		const nobody = 65534
		harness.Must(gitea.t, os.Chown(gitea.directory, nobody, nobody))
		harness.Must(gitea.t, os.Chown(settings, nobody, nobody))
		command.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	return command
}

func (gitea *Gitea) run(arguments ...string) {
	gitea.t.Helper()
	if output, err := gitea.command(arguments...).CombinedOutput(); err != nil {
		gitea.t.Fatalf("gitea %s (`make interop` installs it): %v: %s", arguments[0], err, output)
	}
}

// Remote returns the address at which ada pushes to a repository of acme.
func (gitea *Gitea) Remote(project string) string {
	return strings.Replace(gitea.URL, "//", "//ada:"+Password+"@", 1) + "/acme/" + project + ".git"
}

// Try makes a request of the API as a user. The route is such as "POST /orgs".
func (gitea *Gitea) Try(user, route, body string) (status int, answer []byte) {
	gitea.t.Helper()
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequest(method, gitea.URL+"/api/v1"+path, bytes.NewBufferString(body))
	harness.Must(gitea.t, err)
	request.SetBasicAuth(user, Password)
	request.Header.Set("Content-Type", "application/json")
	response, err := (&http.Client{Timeout: harness.Patience}).Do(request)
	harness.Must(gitea.t, err)
	defer func() { _ = response.Body.Close() }()
	answer, err = io.ReadAll(response.Body)
	harness.Must(gitea.t, err)
	return response.StatusCode, answer
}

// Call is Try for a request that must succeed. It returns the answer if that is an object.
func (gitea *Gitea) Call(user, route, body string) (object map[string]any) {
	gitea.t.Helper()
	status, answer := gitea.Try(user, route, body)
	if status/100 != 2 {
		gitea.t.Fatalf("%s gave %d: %s", route, status, answer)
	}
	_ = json.Unmarshal(answer, &object)
	return object
}

// AddHook sends all events of a repository of acme to a URL.
func (gitea *Gitea) AddHook(project, url, secret string) {
	gitea.t.Helper()
	gitea.Call("ada", "POST /repos/acme/"+project+"/hooks", fmt.Sprintf(`{"type":"gitea","active":true,
		"config":{"url":%q,"content_type":"json","secret":%q},
		"events":["create","delete","push","issues","issue_comment","pull_request","pull_request_review","release","wiki","status"]}`, url, secret))
}

// Insist repeats a request until it succeeds. Gitea sends a webhook before it has finished its own work.
func (gitea *Gitea) Insist(user, route, body string) {
	gitea.t.Helper()
	harness.Eventually(gitea.t, route, func() bool {
		status, _ := gitea.Try(user, route, body)
		return status/100 == 2
	})
}

// Merge has bob merge a pull request of a repository of acme, and delete its branch.
func (gitea *Gitea) Merge(project string, number int, style string) {
	gitea.t.Helper()
	gitea.Insist("bob", fmt.Sprintf("POST /repos/acme/%s/pulls/%d/merge", project, number), fmt.Sprintf(`{"Do":%q,"delete_branch_after_merge":true}`, style))
}

// Token makes one of a user's, with scopes such as "read:repository".
func (gitea *Gitea) Token(user string, scopes ...string) string {
	gitea.t.Helper()
	list, _ := json.Marshal(scopes)
	return fmt.Sprint(gitea.Call(user, "POST /users/"+user+"/tokens", fmt.Sprintf(`{"name":%q,"scopes":%s}`, strings.Join(scopes, " "), list))["sha1"])
}

// HideActivity keeps a user's deeds out of the feeds that anyone but an admin reads.
func (gitea *Gitea) HideActivity(user string) {
	gitea.t.Helper()
	gitea.Call(user, "PATCH /user/settings", `{"hide_activity":true}`)
}
