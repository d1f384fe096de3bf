package transport

import (
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// watcher is an epoll set. The runtime's own poller waits for it, so it holds no thread.
type watcher struct {
	descriptor int
	file       *os.File
	set        syscall.RawConn
}

func openWatcher() (*watcher, error) {
	descriptor, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, err
	}
	err = unix.SetNonblock(descriptor, true)
	watcher := &watcher{descriptor: descriptor, file: os.NewFile(uintptr(descriptor), "epoll")}
	if err == nil {
		watcher.set, err = watcher.file.SyscallConn()
	}
	if err != nil {
		watcher.close()
		return nil, err
	}
	return watcher, nil
}

// run reports the ticket of each socket that has input, an end or an error, until close.
func (watcher *watcher) run(wake func(ticket uint64)) {
	events := make([]unix.EpollEvent, 128)
	_ = watcher.set.Read(func(uintptr) bool {
		for {
			count, err := unix.EpollWait(watcher.descriptor, events, 0)
			for _, event := range events[:max(count, 0)] {
				wake(uint64(uint32(event.Pad))<<32 | uint64(uint32(event.Fd)))
			}
			if count < len(events) && err != unix.EINTR {
				return false
			}
		}
	})
}

// add asks for one report, which comes at once if input is there already.
func (watcher *watcher) add(stream *stream, ticket uint64) error {
	return watcher.control(stream, unix.EPOLL_CTL_ADD, unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLONESHOT, Fd: int32(ticket), Pad: int32(ticket >> 32)})
}

// remove fails only for a closed socket, which has left the set by itself.
func (watcher *watcher) remove(stream *stream) {
	_ = watcher.control(stream, unix.EPOLL_CTL_DEL, unix.EpollEvent{})
}

func (watcher *watcher) control(stream *stream, operation int, event unix.EpollEvent) (err error) {
	if closed := stream.direct.socket.Control(func(socket uintptr) {
		err = unix.EpollCtl(watcher.descriptor, operation, int(socket), &event)
	}); closed != nil {
		return closed
	}
	return err
}

func (watcher *watcher) close() { _ = watcher.file.Close() }
