//go:build !linux

package config

// BeingWritten reports whether a program is known to have the file open for writing.
func BeingWritten(string) bool { return false }
