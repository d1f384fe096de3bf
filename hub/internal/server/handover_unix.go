//go:build unix

package server

import (
	"errors"
	"os"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

const canRestart = true

// duplicate returns a descriptor that keeps a socket open after it is closed.
func duplicate(socket any) (descriptor int, err error) {
	raw, err := socket.(syscall.Conn).SyscallConn()
	if err != nil {
		return 0, err
	}
	controlErr := raw.Control(func(original uintptr) { descriptor, err = unix.FcntlInt(original, unix.F_DUPFD_CLOEXEC, 3) })
	return descriptor, errors.Join(controlErr, err)
}

// execute returns only if it fails.
func execute(binary string, environment []string, descriptors []int) error {
	for _, descriptor := range descriptors {
		if _, err := unix.FcntlInt(uintptr(descriptor), unix.F_SETFD, 0); err != nil {
			return err
		}
	}
	// Or a reload would kill the new binary before it has a handler.
	signal.Ignore(syscall.SIGHUP)
	return syscall.Exec(binary, os.Args, environment)
}

// awaitInput waits as a read would, but takes nothing.
func awaitInput(raw syscall.RawConn) {
	// The read that follows meets the same error.
	_ = raw.Read(func(descriptor uintptr) bool {
		for {
			if _, _, err := unix.Recvfrom(int(descriptor), make([]byte, 1), unix.MSG_PEEK); !errors.Is(err, unix.EINTR) {
				return !errors.Is(err, unix.EAGAIN)
			}
		}
	})
}
