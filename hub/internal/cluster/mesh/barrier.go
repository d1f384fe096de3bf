package mesh

import "sync/atomic"

// barrier lets any number of callers share one round of questions.
type barrier struct {
	turn   chan struct{}
	begun  atomic.Uint64 // rounds
	ended  atomic.Uint64
	wishes atomic.Uint64 // counts the subjects that came to be wanted
	known  atomic.Uint64 // the count that the last round has made known
}

// Sync returns once all that the other hubs had sent has been handled here, and all
// that this one had sent has been handled there. A hub that hangs is given up on.
func (mesh *Mesh) Sync() {
	barrier := &mesh.barrier
	earlier := barrier.begun.Load()
	barrier.turn <- struct{}{}
	defer func() { <-barrier.turn }()
	if barrier.ended.Load() > earlier {
		return
	}
	round, wishes := barrier.begun.Add(1), barrier.wishes.Load()
	mesh.AskAll(pingKind, nil)
	barrier.known.Store(wishes)
	barrier.ended.Store(round)
}

// Await returns once the other hubs' NATS servers know all that is wanted here.
func (mesh *Mesh) Await() {
	if mesh.barrier.known.Load() < mesh.barrier.wishes.Load() {
		mesh.Sync()
	}
}
