package router

import (
	"strings"
	"sync"
	"sync/atomic"

	"github.com/fbihub/fbihub/internal/names"
)

// wildcards is a tree of the watches that name more than one channel. A channel
// that none covers leaves it at its first segment, or does not enter it at all.
type wildcards struct {
	count atomic.Int64
	mutex sync.RWMutex
	root  node
}

type node struct {
	children map[string]*node
	watches  map[*watch]struct{} // whose segments end here
}

func (tree *wildcards) add(added *watch) {
	tree.mutex.Lock()
	defer tree.mutex.Unlock()
	at := &tree.root
	for _, segment := range added.pattern.Segments {
		if at.children == nil {
			at.children = map[string]*node{}
		}
		if segment = names.Fold(segment); at.children[segment] == nil {
			at.children[segment] = &node{}
		}
		at = at.children[segment]
	}
	if at.watches == nil {
		at.watches = map[*watch]struct{}{}
	}
	at.watches[added] = struct{}{}
	tree.count.Add(1)
}

func (tree *wildcards) remove(removed *watch) {
	tree.mutex.Lock()
	defer tree.mutex.Unlock()
	tree.root.remove(removed, removed.pattern.Segments)
	tree.count.Add(-1)
}

func (at *node) remove(removed *watch, segments []string) (empty bool) {
	if len(segments) == 0 {
		delete(at.watches, removed)
	} else if segment := names.Fold(segments[0]); at.children[segment].remove(removed, segments[1:]) {
		delete(at.children, segment)
	}
	return len(at.watches)+len(at.children) == 0
}

// covering returns the watches that cover a folded channel name.
func (tree *wildcards) covering(key string) []*watch {
	if tree.count.Load() == 0 {
		return nil
	}
	tree.mutex.RLock()
	defer tree.mutex.RUnlock()
	return tree.root.collect(nil, key[1:], true)
}

func (at *node) collect(found []*watch, rest string, more bool) []*watch {
	if at == nil {
		return found
	}
	for watch := range at.watches {
		if !more || watch.pattern.Rest {
			found = append(found, watch)
		}
	}
	if !more {
		return found
	}
	segment, rest, more := strings.Cut(rest, "/")
	return at.children[AnySegment].collect(at.children[segment].collect(found, rest, more), rest, more)
}
