package matrix

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/fbihub/fbihub/plugins"
)

const (
	stateFormat = 1
	sessionKey  = "service/session"
	upgradeKey  = "service/upgrade/" // and the old room's id
)

// session is a login by password. A transaction id holds for one device, and on
// some homeservers for one token, so both are kept.
type session struct {
	Homeserver string `json:"homeserver"`
	User       string `json:"user"`
	Device     string `json:"device"`
	Token      string `json:"token"`
}

// address is a room's id, with servers that can let the bot in.
type address struct {
	Room string   `json:"room"`
	Via  []string `json:"via"`
}

type stored[Value any] struct {
	Format int   `json:"format"`
	Value  Value `json:"value"`
}

func load[Value any](ctx context.Context, hub *plugins.Hub, key string) (Value, error) {
	record, err := plugins.Load[stored[Value]](ctx, hub, key)
	if err == nil && record.Format > stateFormat {
		err = fmt.Errorf("%s was stored by a newer fbihub", key)
	}
	return record.Value, err
}

func save[Value any](ctx context.Context, hub *plugins.Hub, key string, value Value) error {
	encoded, err := json.Marshal(stored[Value]{Format: stateFormat, Value: value})
	if err != nil {
		return err
	}
	return hub.Set(ctx, plugins.Change{Key: key, Value: encoded})
}
