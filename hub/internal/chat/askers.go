package chat

import (
	"encoding/json"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	maxAskers    = 4096
	maxRoomBytes = 255
)

// askers knows the names of the places where another chat asked last. That chat
// has server 0 too, so a reply on #irc does not say which of the two it is for.
type askers struct{ elsewhere *lru.Cache[string, struct{}] }

func newAskers() askers {
	elsewhere, _ := lru.New[string, struct{}](maxAskers) // only a size below 1 fails
	return askers{elsewhere}
}

// note takes a command on #commands.
func (askers askers) note(origin string, data []byte) {
	var command struct {
		Server  int
		Channel string
	}
	if json.Unmarshal(data, &command) != nil || command.Server != 0 || len(command.Channel) > maxRoomBytes {
		return
	}
	if router.Bare(origin) == Name {
		askers.elsewhere.Remove(names.Fold(command.Channel))
	} else {
		askers.elsewhere.Add(names.Fold(command.Channel), struct{}{})
	}
}

func (askers askers) isElsewhere(channel string) bool {
	return askers.elsewhere.Contains(names.Fold(channel))
}
