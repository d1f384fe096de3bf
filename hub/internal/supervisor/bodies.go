package supervisor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"net/http"
	"os"
	"time"

	"golang.org/x/sync/semaphore"
)

// Nobody knows whether a body is authentic until its plugin has seen it whole.
// So a large one arrives on disk, and only a few are in memory at once, while
// the small ones that forges mostly send wait for none of that.
const (
	smallBodyBytes = 256 << 10
	spooledBodies  = 64
	loadedBodies   = 2
	discardTimeout = 5 * time.Second
)

type bodies struct {
	directory        string
	spooling, loaded *semaphore.Weighted
}

type httpRefusal struct {
	status  int
	message string
}

var busy = &httpRefusal{http.StatusServiceUnavailable, "the hub cannot take a large request now; try again later"}

// read returns the whole body, and release, to call when done with it.
func (bodies *bodies) read(writer http.ResponseWriter, request *http.Request, limit int) (body []byte, release func(), refusal *httpRefusal) {
	if request.ContentLength > int64(limit) {
		return nil, nil, refuseBody(&http.MaxBytesError{Limit: int64(limit)})
	}
	reader := http.MaxBytesReader(writer, request.Body, int64(limit))
	head, err := io.ReadAll(io.LimitReader(reader, smallBodyBytes))
	if err != nil {
		return nil, nil, refuseBody(err)
	}
	if len(head) < smallBodyBytes {
		return head, func() {}, nil
	}
	if !acquire(request.Context(), bodies.spooling) {
		return nil, nil, busy
	}
	defer bodies.spooling.Release(1)
	file, err := os.CreateTemp(bodies.directory, "body")
	if err != nil {
		return nil, nil, refuseBody(err)
	}
	defer func() { _, _ = file.Close(), os.Remove(file.Name()) }()
	size, err := io.Copy(file, reader)
	if err != nil {
		return nil, nil, refuseBody(err)
	}
	if !acquire(context.Background(), bodies.loaded) {
		return nil, nil, busy
	}
	body = make([]byte, int64(len(head))+size)
	if _, err := file.ReadAt(body[copy(body, head):], 0); err != nil {
		bodies.loaded.Release(1)
		return nil, nil, refuseBody(err)
	}
	return body, func() { bodies.loaded.Release(1) }, nil
}

// discardBody reads what is left of a refused body, within bounds. Closing over
// unread input resets the connection, and the sender would never see why.
func discardBody(writer http.ResponseWriter, request *http.Request, limit int) {
	if request.Header.Get("Expect") == "" && request.ContentLength <= 2*int64(limit) {
		_ = http.NewResponseController(writer).SetReadDeadline(time.Now().Add(discardTimeout))
		_, _ = io.CopyN(io.Discard, request.Body, 2*int64(limit))
	}
}

func acquire(ctx context.Context, places *semaphore.Weighted) bool {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return places.Acquire(ctx, 1) == nil
}

func refuseBody(err error) *httpRefusal {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return &httpRefusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("a body can have at most %d bytes", tooLarge.Limit)}
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		slog.Error("a large request cannot be written to disk", "error", err)
		return busy
	}
	return &httpRefusal{http.StatusBadRequest, "the body did not arrive whole"}
}
