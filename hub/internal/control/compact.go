package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"github.com/fbihub/fbihub/hub/internal/store"
)

// CompactPath takes a POST, and answers a store.Compaction.
const CompactPath = "/control/compact"

// ErrClusterCompact refuses to compact what the hub does not hold.
var ErrClusterCompact = errors.New("a cluster's data is in NATS, which gives free space back by itself")

// Compact has the hub compact its store. That takes as long as the store is large.
func (client Client) Compact(ctx context.Context) (compaction store.Compaction, _ error) {
	status, err := client.Status(ctx)
	switch {
	case err != nil:
		return compaction, err
	case status.Cluster != nil:
		return compaction, ErrClusterCompact
	case status.Store == nil:
		return compaction, errors.New("the running hub is of a release that cannot compact; stop it first")
	}
	var answer bytes.Buffer
	if err = client.stream(ctx, http.MethodPost, CompactPath, nil, &answer); errors.Is(err, io.EOF) {
		return compaction, fmt.Errorf("the hub ended before it answered: %w", err)
	} else if err != nil {
		return compaction, err
	}
	err = json.Unmarshal(answer.Bytes(), &compaction)
	return compaction, err
}

// CompactHandler serves CompactPath.
func CompactHandler(compact func(context.Context) (store.Compaction, error)) http.HandlerFunc {
	return func(writer http.ResponseWriter, request *http.Request) {
		_ = http.NewResponseController(writer).SetWriteDeadline(time.Time{})
		compaction, err := compact(request.Context())
		if err != nil {
			slog.Warn("the store was not compacted", "error", err)
			http.Error(writer, err.Error(), http.StatusServiceUnavailable)
			return
		}
		slog.Info("the store is compacted", "freed", store.ShowSize(compaction.Before-compaction.After))
		_ = json.NewEncoder(writer).Encode(compaction)
	}
}
