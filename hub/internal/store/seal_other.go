//go:build !unix

package store

import (
	"errors"
	"time"
)

// describe fails here, where a program can set all of a file's times. So every start checks the store.
func describe(string) (description string, changed time.Time, err error) {
	return "", time.Time{}, errors.ErrUnsupported
}
