// Package gittest makes and serves repositories with the real git.
package gittest

import (
	"fmt"
	"net/http"
	"net/http/cgi"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Repository is a work tree on the branch main.
type Repository struct {
	T           testing.TB
	Path        string
	Environment []string
}

// New makes an empty repository, ROOT/acme/widget.
func New(t testing.TB) *Repository {
	repository := &Repository{T: t, Path: filepath.Join(t.TempDir(), "acme", "widget")}
	harness.Must(t, os.MkdirAll(repository.Path, 0o755))
	repository.Git("init", "-q", "-b", "main")
	return repository
}

// Git runs git without the user's config, and returns its output.
func (repository *Repository) Git(arguments ...string) string {
	repository.T.Helper()
	return repository.Feed("", arguments...)
}

// Feed is Git with input.
func (repository *Repository) Feed(input string, arguments ...string) string {
	repository.T.Helper()
	command := exec.Command("git", append([]string{"-c", "user.name=Ada", "-c", "user.email=ada@git.test", "-c", "gc.auto=0"}, arguments...)...)
	command.Dir, command.Stdin = repository.Path, strings.NewReader(input)
	command.Env = append([]string{"PATH=" + os.Getenv("PATH"), "GIT_CONFIG_NOSYSTEM=1"}, repository.Environment...)
	output, err := command.CombinedOutput()
	if err != nil {
		repository.T.Fatalf("git %q: %v: %s", arguments, err, output)
	}
	return strings.TrimSpace(string(output))
}

// Commit adds the file files/SUBJECT, and returns the commit's hash.
func (repository *Repository) Commit(subject string) string {
	repository.T.Helper()
	harness.WriteFile(repository.T, filepath.Join(repository.Path, "files", subject), subject)
	repository.Git("add", "files")
	repository.Git("commit", "-qm", subject)
	return repository.Git("rev-parse", "HEAD")
}

// Import adds commits named 1, 2 and so on to main, which must have one already.
func (repository *Repository) Import(count int) {
	repository.T.Helper()
	var stream strings.Builder
	from := "from refs/heads/main^0\n"
	for number := 1; number <= count; number++ {
		fmt.Fprintf(&stream, "commit refs/heads/main\ncommitter Ada <ada@git.test> %d +0000\ndata <<END\n%d\nEND\n%s", 1e9+number, number, from)
		fmt.Fprintf(&stream, "M 644 inline folder/%d\ndata <<END\n%d\nEND\n", number%10, number)
		from = ""
	}
	repository.Feed(stream.String(), "fast-import", "--quiet")
}

// Backend serves the repository at /acme/widget through `git http-backend`.
func (repository *Repository) Backend() http.Handler {
	git, err := exec.LookPath("git")
	harness.Must(repository.T, err)
	root := filepath.Dir(filepath.Dir(repository.Path))
	return &cgi.Handler{Path: git, Args: []string{"http-backend"}, Env: []string{"GIT_PROJECT_ROOT=" + root, "GIT_HTTP_EXPORT_ALL=1"}}
}

// Tables configures the plugin "git" for one address. More keys or repositories may follow.
func Tables(url string) string {
	return fmt.Sprintf("[plugins.git]\nuse = 'gitpoll'\ninterval = '100ms'\n[[plugins.git.repos]]\nurl = %q\n", url)
}

// WaitHealth waits until the status of the plugin "git" holds text.
func WaitHealth(t testing.TB, hub *harness.Hub, text string) {
	t.Helper()
	harness.Eventually(t, "the status "+text, func() bool { return strings.Contains(hub.Plugin("git").Detail, text) })
}
