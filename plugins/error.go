package plugins

import (
	"errors"
	"strings"
)

// The codes of an [Error].
const (
	CodeBadRequest  = "bad_request"
	CodeForbidden   = "forbidden"
	CodeNotFound    = "not_found"
	CodeConflict    = "conflict" // the condition of a state change failed
	CodeTooLarge    = "too_large"
	CodeTooMany     = "too_many"
	CodeUnavailable = "unavailable" // the store cannot write; try again later
)

// Error is a refusal, by the hub or by a [Receiver].
type Error struct {
	Code    string
	Message string
}

func (err *Error) Error() string { return err.Code + ": " + err.Message }

// HasCode reports whether err is an [Error] with the given code.
func HasCode(err error, code string) bool {
	refusal, ok := errors.AsType[*Error](err)
	return ok && refusal.Code == code
}

// validText keeps stray bytes from failing a whole frame: protobuf strings must be UTF-8.
func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
