package transport

import (
	"syscall"
	"unsafe"
)

// An ordinary system call wakes the runtime's monitor thread if the process was idle, which
// a lone event would pay for. A short read or write that cannot block has no need of the
// monitor, so it is made without telling the runtime. A long one still tells it, so that a
// busy goroutine is preempted as ever; the work that one short packet causes may not be.
const briefBytes = 1024

func readSocket(descriptor uintptr, buffer []byte) (int, error) {
	if len(buffer) > briefBytes {
		return syscall.Read(int(descriptor), buffer)
	}
	return briefCall(syscall.SYS_READ, descriptor, buffer)
}

func writeSocket(descriptor uintptr, lines []byte) (int, error) {
	if len(lines) > briefBytes {
		return syscall.Write(int(descriptor), lines)
	}
	return briefCall(syscall.SYS_WRITE, descriptor, lines)
}

func briefCall(call, descriptor uintptr, bytes []byte) (int, error) {
	count, _, failure := syscall.RawSyscall(call, descriptor, uintptr(unsafe.Pointer(unsafe.SliceData(bytes))), uintptr(len(bytes))) //nolint:gosec // The kernel stays within the slice.
	if failure != 0 {
		return 0, failure
	}
	return int(count), nil
}
