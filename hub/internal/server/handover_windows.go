package server

import (
	"errors"
	"syscall"
)

const canRestart = false

func duplicate(any) (int, error)            { return 0, errors.ErrUnsupported }
func execute(string, []string, []int) error { return errors.ErrUnsupported }
func awaitInput(syscall.RawConn)            {}
