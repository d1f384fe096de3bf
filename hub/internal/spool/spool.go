// Package spool reads the bodies of HTTP requests from strangers, within bounds that none of them can use up by being slow.
package spool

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

// Nobody knows whether a body is authentic until it has been seen whole.
// So a large one arrives on disk, and only a few are in memory at once, while
// the small ones that are mostly sent wait for none of that. Room is taken
// as bytes arrive, so a sender who dawdles holds none.
const (
	smallBodyBytes = 256 << 10
	memoryBytes    = 32 << 20
	diskBytes      = 2 << 30
	loadedBodies   = 2
	loadPatience   = time.Minute
)

// Spool is the room for one kind of request.
type Spool struct {
	directory            string
	memory, disk, loaded *semaphore.Weighted
}

// New keeps large bodies in a directory.
func New(directory string) *Spool {
	return &Spool{directory, semaphore.NewWeighted(memoryBytes), semaphore.NewWeighted(diskBytes), semaphore.NewWeighted(loadedBodies)}
}

// Refusal is the answer to a body that was not taken.
type Refusal struct {
	Status  int
	Message string
}

var (
	busy      = &Refusal{http.StatusServiceUnavailable, "the hub cannot take a large request now; try again later"}
	errNoRoom = errors.New("no room for the body")
)

// arrival is a body on its way in: its head in memory, and any rest in a file.
type arrival struct {
	spool   *Spool
	head    []byte
	file    *os.File
	spooled int64
}

func (arrival *arrival) Write(piece []byte) (_ int, err error) {
	if arrival.file == nil && len(arrival.head)+len(piece) <= smallBodyBytes && arrival.spool.memory.TryAcquire(int64(len(piece))) {
		arrival.head = append(arrival.head, piece...)
		return len(piece), nil
	}
	if arrival.file == nil {
		if arrival.file, err = os.CreateTemp(arrival.spool.directory, "body"); err != nil {
			return 0, err
		}
	}
	if !arrival.spool.disk.TryAcquire(int64(len(piece))) {
		return 0, errNoRoom
	}
	arrival.spooled += int64(len(piece))
	return arrival.file.Write(piece)
}

func (arrival *arrival) release() {
	arrival.spool.memory.Release(int64(len(arrival.head)))
	if arrival.spool.disk.Release(arrival.spooled); arrival.file != nil {
		_, _ = arrival.file.Close(), os.Remove(arrival.file.Name())
	}
}

// Read returns the whole body, and release, to call when done with it.
func (spool *Spool) Read(writer http.ResponseWriter, request *http.Request, limit int) (body []byte, release func(), refusal *Refusal) {
	if request.ContentLength > int64(limit) {
		return nil, nil, refuseBody(&http.MaxBytesError{Limit: int64(limit)})
	}
	arrival := &arrival{spool: spool}
	size, err := io.Copy(arrival, http.MaxBytesReader(writer, request.Body, int64(limit)))
	if err == nil && arrival.file == nil {
		return arrival.head, arrival.release, nil
	}
	defer arrival.release()
	if err != nil {
		return nil, nil, refuseBody(err)
	}
	if release = func() {}; size > smallBodyBytes {
		ctx, cancel := context.WithTimeout(context.Background(), loadPatience)
		defer cancel()
		if spool.loaded.Acquire(ctx, 1) != nil {
			return nil, nil, busy
		}
		release = func() { spool.loaded.Release(1) }
	}
	body = make([]byte, size)
	if _, err := arrival.file.ReadAt(body[copy(body, arrival.head):], 0); err != nil {
		release()
		return nil, nil, refuseBody(err)
	}
	return body, release, nil
}

func refuseBody(err error) *Refusal {
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return &Refusal{http.StatusRequestEntityTooLarge, fmt.Sprintf("a body can have at most %d bytes", tooLarge.Limit)}
	}
	if _, ok := errors.AsType[*fs.PathError](err); ok || errors.Is(err, errNoRoom) {
		slog.Error("a large request cannot be written to disk", "error", err)
		return busy
	}
	return &Refusal{http.StatusBadRequest, "the body did not arrive whole"}
}
