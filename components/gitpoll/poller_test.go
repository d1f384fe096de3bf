package gitpoll

import (
	"context"
	"fmt"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// memoryStore is a hub with no state from earlier runs.
type memoryStore struct {
	values  map[string][]byte
	commits int
}

func (store *memoryStore) Get(_ context.Context, key string) (plugins.Entry, error) {
	return plugins.Entry{Value: store.values[key]}, nil
}

func (*memoryStore) List(context.Context, string, string) ([]plugins.Entry, error) { return nil, nil }

func (store *memoryStore) Set(_ context.Context, changes ...plugins.Change) error {
	for _, change := range changes {
		store.values[change.Key] = change.Value
	}
	return nil
}

func (store *memoryStore) Publish(ctx context.Context, message plugins.Message) (plugins.Receipt, error) {
	store.commits += len(message.Data.([]payload.Commit))
	return plugins.Receipt{}, store.Set(ctx, message.State...)
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// generated is a bare repository in which each commit changes one of 100 files.
type generated struct {
	path    string
	commits int
}

func (repository *generated) grow(b *testing.B, count int) {
	var stream strings.Builder
	for index := range count {
		number := repository.commits + index
		fmt.Fprintf(&stream, "commit refs/heads/main\ncommitter Ada <ada@git.test> %d +0000\ndata <<END\nChange %d\nEND\n", 1e9+number, number)
		if index == 0 && number > 0 {
			stream.WriteString("from refs/heads/main^0\n")
		}
		fmt.Fprintf(&stream, "M 644 inline %d/%d\ndata <<END\n%d\nEND\n", number%10, number/10%10, number)
	}
	repository.commits += count
	command := exec.Command("git", "-C", repository.path, "fast-import", "--quiet")
	command.Stdin = strings.NewReader(stream.String())
	must(b, command.Run())
}

func BenchmarkPollAfterOneCommit(b *testing.B) {
	git, err := exec.LookPath("git")
	must(b, err)
	for _, size := range []int{1000, 100_000} {
		root := b.TempDir()
		origin := &generated{path: root + "/widget"}
		must(b, exec.Command(git, "init", "-q", "--bare", origin.path).Run())
		origin.grow(b, size)
		server := httptest.NewServer(&cgi.Handler{
			Path: git, Args: []string{"http-backend"}, Env: []string{"GIT_PROJECT_ROOT=" + root, "GIT_HTTP_EXPORT_ALL=1"}, Stderr: os.Stderr,
		})
		b.Cleanup(server.Close)
		b.Run(fmt.Sprint("local/", size), func(b *testing.B) { benchmarkPoll(b, origin, origin.path) })
		b.Run(fmt.Sprint("http/", size), func(b *testing.B) { benchmarkPoll(b, origin, server.URL+"/widget") })
	}
}

func benchmarkPoll(b *testing.B, origin *generated, url string) {
	repository, hub := &repository{URL: url}, &memoryStore{values: map[string][]byte{}}
	_, err := repository.complete()
	must(b, err)
	plugin := gitpoll{cacheDir: b.TempDir(), settings: settings{Timeout: time.Minute}}
	poller := poller{hub: hub, repository: repository, source: plugin.sourceOf(repository)}
	start := time.Now()
	must(b, poller.poll(b.Context()))
	first := time.Since(start)

	b.ReportAllocs()
	for b.Loop() {
		b.StopTimer()
		origin.grow(b, 1)
		b.StartTimer()
		must(b, poller.poll(b.Context()))
	}
	if hub.commits != b.N {
		b.Fatalf("announced %d commits of %d", hub.commits, b.N)
	}
	var memory runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&memory)
	b.ReportMetric(first.Seconds(), "s/first-poll")
	b.ReportMetric(float64(memory.HeapAlloc)/1e6, "MB-held")
	must(b, poller.source.reset())
}
