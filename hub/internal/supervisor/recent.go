package supervisor

import "sync"

// recent keeps the last few of something, for people to look at. It is safe for concurrent use.
type recent[Item any] struct {
	limit int
	mutex sync.Mutex
	items []Item
}

func newRecent[Item any](limit int) *recent[Item] { return &recent[Item]{limit: limit} }

// Add forgets the oldest item if the list is full.
func (list *recent[Item]) Add(item Item) {
	list.mutex.Lock()
	defer list.mutex.Unlock()
	list.items = append(list.items[max(len(list.items)+1-list.limit, 0):], item)
}

// All returns a copy, oldest first.
func (list *recent[Item]) All() []Item {
	list.mutex.Lock()
	defer list.mutex.Unlock()
	return append([]Item{}, list.items...)
}
