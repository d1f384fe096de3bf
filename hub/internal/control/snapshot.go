package control

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"time"
)

// stallTimeout ends a snapshot that is not being read, since it can hold up the hub's writes.
const stallTimeout = 5 * time.Second

// ErrClusterSnapshot refuses a backup of what the hub does not hold.
var ErrClusterSnapshot = errors.New("a cluster's data is in NATS; `fbihub backup` reads it there, and needs the config's [cluster] table")

// Snapshot copies the hub's store to writer. That takes as long as the store is large.
func (client Client) Snapshot(ctx context.Context, writer io.Writer) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	silence := time.AfterFunc(requestTimeout, cancel)
	defer silence.Stop()
	return client.stream(ctx, http.MethodGet, SnapshotPath, nil, watchedWriter{writer, func() { silence.Reset(requestTimeout) }})
}

// SnapshotHandler serves SnapshotPath.
func SnapshotHandler(snapshot func(io.Writer) error) http.HandlerFunc {
	return func(writer http.ResponseWriter, _ *http.Request) {
		extend := func() { _ = http.NewResponseController(writer).SetWriteDeadline(time.Now().Add(stallTimeout)) }
		if err := snapshot(watchedWriter{writer, extend}); err != nil {
			slog.Warn("a backup was cut short", "error", err)
			panic(http.ErrAbortHandler) // or the part would pass for the whole
		}
	}
}

// watchedWriter reports each write before it is made.
type watchedWriter struct {
	writer  io.Writer
	writing func()
}

func (watched watchedWriter) Write(data []byte) (int, error) {
	watched.writing()
	return watched.writer.Write(data)
}
