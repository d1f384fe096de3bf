package gitpoll_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
)

func TestServerThatDemandsMultiACK(t *testing.T) {
	t.Parallel()
	repository := gittest.New(t)
	repository.Commit("root")
	repository.Git("branch", "side")
	repository.Commit("old")
	backend := repository.Backend()
	var clones atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		if request.Method == http.MethodPost && !bytes.Contains(body, []byte("multi_ack")) {
			http.Error(writer, "TF401041: Clients must support multi-ack.", http.StatusBadRequest)
			return
		}
		if request.Method == http.MethodPost && !bytes.Contains(body, []byte("have ")) {
			clones.Add(1)
		}
		request.Body = io.NopCloser(bytes.NewReader(body))
		backend.ServeHTTP(writer, request)
	}))
	t.Cleanup(server.Close)

	hub := watch(t, gittest.Tables(server.URL+"/acme/widget"))
	for _, subject := range []string{"one", "two"} {
		repository.Commit(subject)
		hub.expectCommit(subject)
	}
	repository.Git("branch", "lone", repository.Git("commit-tree", "-m", "unrelated", "HEAD^{tree}"))
	hub.expect("branch lone created", "lone: unrelated")
	equal(t, clones.Load(), 1)
}
