// Package processgroup starts a process so that its children end with it, and
// all of them with the caller, however the caller dies.
package processgroup

// Group is a process and its children.
type Group struct {
	kill func()
}

// Kill ends them all. It may be called again.
func (group *Group) Kill() { group.kill() }
