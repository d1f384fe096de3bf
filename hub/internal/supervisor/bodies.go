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

	"golang.org/x/sync/semaphore"
)

// Nobody knows whether a body is authentic until its plugin has seen it whole.
// So a large one arrives on disk, and only a few are in memory at once, while
// the small ones that forges mostly send wait for none of that. Room is taken
// as bytes arrive, so a sender who dawdles holds none.
const (
	smallBodyBytes = 256 << 10
	memoryBytes    = 32 << 20
	diskBytes      = 2 << 30
	loadedBodies   = 2
)

type bodies struct {
	directory            string
	memory, disk, loaded *semaphore.Weighted
}

func newBodies(directory string) bodies {
	return bodies{directory, semaphore.NewWeighted(memoryBytes), semaphore.NewWeighted(diskBytes), semaphore.NewWeighted(loadedBodies)}
}

type httpRefusal struct {
	status  int
	message string
}

var (
	busy      = &httpRefusal{http.StatusServiceUnavailable, "the hub cannot take a large request now; try again later"}
	errNoRoom = errors.New("no room for the body")
)

// arrival is a body on its way in: its head in memory, and any rest in a file.
type arrival struct {
	bodies  *bodies
	head    []byte
	file    *os.File
	spooled int64
}

func (arrival *arrival) Write(piece []byte) (_ int, err error) {
	if arrival.file == nil && len(arrival.head)+len(piece) <= smallBodyBytes && arrival.bodies.memory.TryAcquire(int64(len(piece))) {
		arrival.head = append(arrival.head, piece...)
		return len(piece), nil
	}
	if arrival.file == nil {
		if arrival.file, err = os.CreateTemp(arrival.bodies.directory, "body"); err != nil {
			return 0, err
		}
	}
	if !arrival.bodies.disk.TryAcquire(int64(len(piece))) {
		return 0, errNoRoom
	}
	arrival.spooled += int64(len(piece))
	return arrival.file.Write(piece)
}

func (arrival *arrival) release() {
	arrival.bodies.memory.Release(int64(len(arrival.head)))
	if arrival.bodies.disk.Release(arrival.spooled); arrival.file != nil {
		_, _ = arrival.file.Close(), os.Remove(arrival.file.Name())
	}
}

// read returns the whole body, and release, to call when done with it.
func (bodies *bodies) read(writer http.ResponseWriter, request *http.Request, limit int) (body []byte, release func(), refusal *httpRefusal) {
	if request.ContentLength > int64(limit) {
		return nil, nil, refuseBody(&http.MaxBytesError{Limit: int64(limit)})
	}
	arrival := &arrival{bodies: bodies}
	size, err := io.Copy(arrival, http.MaxBytesReader(writer, request.Body, int64(limit)))
	if err == nil && arrival.file == nil {
		return arrival.head, arrival.release, nil
	}
	defer arrival.release()
	if err != nil {
		return nil, nil, refuseBody(err)
	}
	if release = func() {}; size > smallBodyBytes {
		ctx, cancel := context.WithTimeout(context.Background(), callTimeout)
		defer cancel()
		if bodies.loaded.Acquire(ctx, 1) != nil {
			return nil, nil, busy
		}
		release = func() { bodies.loaded.Release(1) }
	}
	body = make([]byte, size)
	if _, err := arrival.file.ReadAt(body[copy(body, arrival.head):], 0); err != nil {
		release()
		return nil, nil, refuseBody(err)
	}
	return body, release, nil
}

func refuseBody(err error) *httpRefusal {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return &httpRefusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("a body can have at most %d bytes", tooLarge.Limit)}
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok || errors.Is(err, errNoRoom) {
		slog.Error("a large request cannot be written to disk", "error", err)
		return busy
	}
	return &httpRefusal{http.StatusBadRequest, "the body did not arrive whole"}
}
