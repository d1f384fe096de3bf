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

// LoginDeadline drops a client that takes as long to say who it is, unless met is called first.
func (outbox *Outbox) LoginDeadline() (met func() bool) {
	return time.AfterFunc(patience(), func() {
		outbox.End(outbox.farewell(router.Fatalf(router.Timeout, "a client must authenticate within %s", patience())), false)
	}).Stop
}

func tooSlow() error {
	return router.Fatalf(router.Timeout, "a packet must arrive whole within %s of its first byte", patience())
}
