package router

import (
	"errors"
	"fmt"
)

// The codes of refusals. Clients see them, so they are public names.
const (
	BadRequest   = "bad_request"
	Unauthorized = "unauthorized"
	Forbidden    = "forbidden"
	NotFound     = "not_found"
	NameTaken    = "name_taken"
	Conflict     = "conflict"
	Gap          = "gap"
	TooLarge     = "too_large"
	TooMany      = "too_many"
	SlowConsumer = "slow_consumer"
	Timeout      = "timeout"
	Unavailable  = "unavailable"
)

// Error is a refusal that is safe to show to the client that caused it.
type Error struct {
	Code    string
	Message string
	// Fatal means that a limit was passed and the connection must close.
	Fatal bool
}

func (err *Error) Error() string { return err.Code + ": " + err.Message }

// Errorf makes a refusal after which the connection stays open.
func Errorf(code, format string, arguments ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, arguments...)}
}

// Fatalf makes a refusal that ends the connection.
func Fatalf(code, format string, arguments ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, arguments...), Fatal: true}
}

// AsError turns any error into a refusal. Others come from the store, whose
// details belong in the log and not on the wire.
func AsError(err error) *Error {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal
	}
	return Errorf(Unavailable, "the hub's store is unavailable; try again later")
}
