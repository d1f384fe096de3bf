package webhook

import (
	"context"
	"crypto/rand"
	"fmt"

	"github.com/fbihub/fbihub/plugins"
)

// secretKey is part of the stored format. Its
// value is the secret that was made for want of a configured one, as text.
const secretKey = "secret/generated"

type state interface {
	Get(ctx context.Context, key string) (plugins.Entry, error)
	Set(ctx context.Context, changes ...plugins.Change) error
}

// keptSecret returns the stored secret, making it on the first start.
func keptSecret(ctx context.Context, state state) (string, error) {
	entry, err := state.Get(ctx, secretKey)
	if err == nil && entry.Version == 0 {
		entry.Value = []byte(rand.Text())
		err = state.Set(ctx, plugins.Change{Key: secretKey, Value: entry.Value, IfVersion: new(uint64(0))})
		if plugins.HasCode(err, plugins.CodeConflict) {
			// Another copy of the plugin came first, and its secret may be in use already.
			entry, err = state.Get(ctx, secretKey)
		}
	}
	if err != nil {
		return "", fmt.Errorf("keeping the webhook's secret in the store: %w", err)
	}
	return string(entry.Value), nil
}
