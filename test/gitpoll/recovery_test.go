package gitpoll_test

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

// spoil applies a fault to the mirror's files with the given ending.
func spoil(t *testing.T, hub *watcher, ending string, fault func(path string) error) {
	count := 0
	harness.Must(t, filepath.WalkDir(hub.Directory, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ending) {
			return err
		}
		count++
		return fault(path)
	}))
	equal(t, count > 0, true)
}

func TestALostOrDamagedMirrorCostsNothing(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	repository.Commit("root")
	repository.Commit("old")
	hub := watch(t, gittest.Tables(serve(t, repository)))
	garble := func(path string) error {
		harness.Must(t, os.Remove(path))
		return os.WriteFile(path, []byte("garbage"), 0o600)
	}
	spoil(t, hub, ".pack", os.Remove)
	repository.Commit("one")
	hub.expect("main: one")
	spoil(t, hub, ".pack", garble)
	repository.Commit("two")
	hub.expect("main: two")

	// The old tip is now nowhere, and "root" was never announced.
	hub.Stop()
	spoil(t, hub, ".idx", garble)
	repository.Git("reset", "-q", "--hard", "HEAD~3")
	repository.Commit("three")
	repository.Git("reflog", "expire", "--expire=now", "--all")
	repository.Git("gc", "-q", "--prune=now")
	hub.Start()
	hub.expectHistory(payload.Commits, "main: one", "main: two", "main: three")
	hub.expectHistory(payload.Forge, "branch main forced")
}

const webhookTables = "[plugins.github]\nuse = 'webhook'\nsecret = 'hook-secret'\n"

// deliver sends GitHub's push of one new commit, after any that another branch had.
func (watcher *watcher) deliver(branch, before, after, subject string, seen ...string) {
	commits := ""
	for _, hash := range seen {
		commits += fmt.Sprintf(`{"id":%q,"distinct":false,"message":"seen"},`, hash)
	}
	body := fmt.Sprintf(`{"ref":"refs/heads/%s","before":%q,"after":%q,"created":%t,"repository":{"name":"Widget","full_name":"Acme/Widget"},
		"commits":[%s{"id":%[3]q,"distinct":true,"message":%[6]q}]}`, branch, before, after, strings.Trim(before, "0") == "", commits, subject)
	digest := hmac.New(sha256.New, []byte("hook-secret"))
	digest.Write([]byte(body))
	headers := map[string]string{"Content-Type": "application/json", "X-GitHub-Event": "push", "X-Hub-Signature-256": fmt.Sprintf("sha256=%x", digest.Sum(nil))}
	equal(watcher.t, watcher.Request(http.MethodPost, "/hooks/github", headers, []byte(body)).Status, http.StatusOK)
}

func TestSafetyNetBesideAGitHubWebhook(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	old := repository.Commit("old")
	hub := watch(t, webhookTables+gittest.Tables(serve(t, repository)))
	polled := repository.Commit("polled")
	hub.expect("main: polled")
	hub.deliver("main", old, polled, "polled")

	repository.Git("checkout", "-q", "--detach")
	hooked := repository.Commit("hooked")
	hub.deliver("topic", strings.Repeat("0", 40), hooked, "hooked")
	hub.Stop()
	repository.Git("checkout", "-qb", "topic")
	hub.Start()
	gittest.WaitHealth(t, hub.Hub, "watching 1 of")
	hub.Kill()
	repository.Commit("missed")
	hub.Start()
	hub.expectHistory(payload.Commits, "main: polled", "topic: hooked", "topic: missed")
	hub.expectHistory(payload.Forge, "branch topic created")
}

func TestFailingServersHoldUpNoOtherAndLeakNoToken(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		if _, token, given := request.BasicAuth(); given {
			http.Error(writer, "refused "+token, http.StatusForbidden)
			return
		}
		<-request.Context().Done()
	}))
	t.Cleanup(server.Close)
	repository := gittest.New(t)
	repository.Commit("old")
	tables := strings.Replace(gittest.Tables(server.URL+"/acme/stalled"), "interval", "timeout = '2s'\ninterval", 1)
	for _, url := range []string{strings.Replace(server.URL, "//", "//ada:sesame@", 1) + "/acme/refused", repository.Path} {
		tables += fmt.Sprintf("[[plugins.git.repos]]\nurl = %q\n", url)
	}
	hub := watch(t, tables)
	repository.Commit("one")
	hub.expect("main: one")
	gittest.WaitHealth(t, hub.Hub, "acme/stalled: the server stalled for 2s")
	gittest.WaitHealth(t, hub.Hub, "refused [token]")
	equal(t, hub.Plugin("git").Healthy, false)
	equal(t, strings.Contains(hub.Log()+hub.Plugin("git").Detail, "sesame"), false)
}
