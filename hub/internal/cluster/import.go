package cluster

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/cluster/jetstore"
	"github.com/fbihub/fbihub/hub/internal/cluster/mesh"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/store"
)

// Import copies a single hub's store into a cluster that has none, or whose own is to be replaced.
func Import(ctx context.Context, settings *config.Config, path string, replace bool) (store.Totals, error) {
	if err := checkStopped(settings); err != nil {
		return store.Totals{}, err
	}
	importer, err := jetstore.NewImporter(ctx, settings.Cluster, settings.Name, replace)
	if err != nil {
		return store.Totals{}, err
	}
	defer importer.Close()
	totals, err := store.Export(path, importer)
	if errors.Is(err, jetstore.ErrNotEmpty) {
		return totals, fmt.Errorf("%w; --replace deletes it first", err)
	} else if err != nil {
		return totals, err
	}
	return totals, importer.Finish()
}

func checkStopped(settings *config.Config) error {
	others, err := mesh.Open(settings.Cluster, settings.Name)
	if err != nil {
		return err
	}
	defer others.Close()
	if running := others.RollCall(); len(running) > 0 {
		return fmt.Errorf("stop the cluster's hubs first: %s", strings.Join(running, ", "))
	}
	return nil
}
