package transport

import (
	"cmp"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
)

var packetTimeout atomic.Int64

// SetPacketTimeout says how long any client may take from a packet's first byte to its last.
func SetPacketTimeout(timeout time.Duration) { packetTimeout.Store(int64(timeout)) }

func patience() time.Duration { return cmp.Or(time.Duration(packetTimeout.Load()), time.Minute) }

func tooSlow() error {
	return router.Fatalf(router.Timeout, "a packet must arrive whole within %s of its first byte", patience())
}
