package hook

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/fbihub/fbihub/plugins"
)

// secretKey is part of the stored format. Its
// value is the secret that was made for want of a configured one, as text.
const secretKey = "secret/generated"

// Secrets are what a sender must know: those of the config, or else one that is made once and kept.
type Secrets struct{ atomic.Pointer[[]string] }

// Configure takes the value of the setting named key, which is nil if it was left out.
func (secrets *Secrets) Configure(key string, configured *[]string) error {
	secrets.Store(configured)
	if configured != nil && (len(*configured) == 0 || slices.Contains(*configured, "")) {
		return plugins.BadSetting(key, "must not be empty; leave it out to have one made")
	}
	return nil
}

// Start falls back on the kept secret.
func (secrets *Secrets) Start(ctx context.Context, hub *plugins.Hub) error {
	if secrets.Load() != nil {
		return nil
	}
	secret, err := keptSecret(ctx, hub)
	if err == nil {
		secrets.Store(&[]string{secret})
	}
	return err
}

// Newest is the one to show and to sign with.
func (secrets *Secrets) Newest() string { return (*secrets.Load())[0] }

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
		return "", fmt.Errorf("keeping the hook's secret in the store: %w", err)
	}
	return string(entry.Value), nil
}
