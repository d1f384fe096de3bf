//go:build !linux

package transport

import "errors"

// watcher cannot be opened here, so each connection keeps its goroutine.
type watcher struct{}

func openWatcher() (*watcher, error) { return nil, errors.ErrUnsupported }

func (*watcher) run(func(uint64)) {}

func (*watcher) add(*stream, uint64) error { return errors.ErrUnsupported }

func (*watcher) remove(*stream) {}

func (*watcher) close() {}
