//go:build unix && !linux

package transport

import "syscall"

func readSocket(descriptor uintptr, buffer []byte) (int, error) {
	return syscall.Read(int(descriptor), buffer)
}

func writeSocket(descriptor uintptr, lines []byte) (int, error) {
	return syscall.Write(int(descriptor), lines)
}
