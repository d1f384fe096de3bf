package hook

import (
	"context"
	"testing"

	"github.com/fbihub/fbihub/plugins"
)

// contestedState lets a rival write between the plugin's read and its write.
type contestedState struct{ entry plugins.Entry }

func (state *contestedState) Get(context.Context, string) (plugins.Entry, error) {
	return state.entry, nil
}

func (state *contestedState) Set(_ context.Context, changes ...plugins.Change) error {
	state.entry = plugins.Entry{Value: []byte("the rival's"), Version: 1}
	if version := changes[0].IfVersion; version != nil && *version != state.entry.Version {
		return &plugins.Error{Code: plugins.CodeConflict}
	}
	state.entry.Value = changes[0].Value
	return nil
}

func TestFirstSecretWins(t *testing.T) {
	if secret, err := keptSecret(t.Context(), &contestedState{}); err != nil || secret != "the rival's" {
		t.Errorf("got %q, %v", secret, err)
	}
}
