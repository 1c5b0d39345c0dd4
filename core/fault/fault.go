// Package fault is the one error type that crosses tenantgate's layers. Start with [New].
// Turning a code into an HTTP status belongs to the HTTP layer.
package fault

import (
	"errors"
	"fmt"
	"time"
)

// Error is a refusal or failure that a client may be told about.
type Error struct {
	Code       Code          // public contract; never changes
	Message    string        // one sentence, safe to show to a user
	Fields     []Field       // which inputs were wrong, if any
	RetryAfter time.Duration // when trying again can help
	Err        error         // the cause: unwrapped and logged, never sent
}

// Field says what is wrong with one input.
type Field struct {
	Field   string `json:"field"`
	Code    string `json:"code"`
	Message string `json:"message"`
}

// New returns an error with a code and a message for the user.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Wrap is [New] with a cause, which only the log will see.
func Wrap(cause error, code Code, format string, args ...any) *Error {
	e := New(code, format, args...)
	e.Err = cause
	return e
}

// Invalid reports one wrong input. Its field code is "invalid_" and the field's name.
func Invalid(field, format string, args ...any) *Error {
	e := New(ValidationFailed, format, args...)
	e.Fields = []Field{{Field: field, Code: "invalid_" + field, Message: e.Message}}
	return e
}

// Unavailable reports a store that failed. It must never read as a wrong credential.
func Unavailable(cause error) *Error {
	e := Wrap(cause, StoreUnavailable, "The sign-in service cannot reach its store; try again shortly.")
	e.RetryAfter = time.Second
	return e
}

func (e *Error) Error() string {
	if e.Err != nil {
		return fmt.Sprintf("%s (%v)", e.Message, e.Err)
	}
	return e.Message
}

func (e *Error) Unwrap() error { return e.Err }

// From returns the outermost Error in err's chain. Any other error becomes [Internal].
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	return Wrap(err, Internal, "Something went wrong on our side.")
}

// Is reports whether err carries the code.
func Is(err error, code Code) bool {
	return err != nil && From(err).Code == code
}
