// Package recent keeps the last few of something, for people to look at.
package recent

import "sync"

// List is safe for concurrent use.
type List[Item any] struct {
	limit int
	mutex sync.Mutex
	items []Item
}

// New makes a list of at most limit items.
func New[Item any](limit int) *List[Item] { return &List[Item]{limit: limit} }

// Add forgets the oldest item if the list is full.
func (list *List[Item]) Add(item Item) {
	list.mutex.Lock()
	defer list.mutex.Unlock()
	list.items = append(list.items[max(len(list.items)+1-list.limit, 0):], item)
}

// All returns a copy, oldest first.
func (list *List[Item]) All() []Item {
	list.mutex.Lock()
	defer list.mutex.Unlock()
	return append([]Item{}, list.items...)
}
