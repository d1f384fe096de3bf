// Package processgroup starts a process so that its children end with it, and
// all of them with the caller, however the caller dies. On Linux it also finds
// those that have left the group, weighs them, and knows them as a socket's peer.
package processgroup

// Group is a process and its children.
type Group struct {
	kill   func()
	memory func(bound int64) int64
}

// Kill ends them all. It may be called again.
func (group *Group) Kill() { group.kill() }

// MemoryPast returns the bytes that they hold if those are more than bound, and else 0. It needs [MeasuresMemory].
func (group *Group) MemoryPast(bound int64) int64 { return group.memory(bound) }
