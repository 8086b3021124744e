package errorcodes

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"
)

// Error is a failure with a code. Use errors.As, or From, to find it.
type Error struct {
	Code Code
	// Type replaces the code in ERROR_CODE, for errors that a config names itself.
	Type string
	// Message may reach a client, so it names no host and no secret. Empty means the code's text.
	Message string
	// Cause is for logs and ERROR_DETAIL. It may name hosts.
	Cause error

	// Status overrides the code's own status in the default reply.
	Status int
	// RetryAfter, when positive, goes into the default reply's Retry-After header.
	RetryAfter time.Duration
	// Reply, when set, is the default reply's body.
	Reply *Reply

	// OnError is the key of the sequence that the failed endpoint names as its handler.
	OnError string
	// Discard keeps the error from groups and fault sequences. A waiting client still gets the default reply.
	Discard bool
}

// Reply is a body that a config prepared for an error.
type Reply struct {
	ContentType string
	Body        []byte
}

// New returns an error with the code's own text.
func New(code Code, cause error) *Error { return &Error{Code: code, Cause: reword(cause)} }

// Errorf returns an error whose text a client may see.
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Refuse returns an error that turns a message away with an HTTP status and says why.
func Refuse(status int, format string, args ...any) *Error {
	return &Error{Status: status, Message: fmt.Sprintf(format, args...)}
}

// From returns the coded error in err's chain. Any other error becomes one with the code Mediation.
func From(err error) *Error {
	if coded, ok := errors.AsType[*Error](err); ok {
		return coded
	}
	return New(Mediation, err)
}

// Label is the code as a config sees it.
func (e *Error) Label() string { return cmp.Or(e.Type, strconv.Itoa(int(e.Code))) }

// Text is what a client may be told.
func (e *Error) Text() string { return cmp.Or(e.Message, e.Code.Text()) }

// HTTPStatus is the status of the default reply.
func (e *Error) HTTPStatus() int { return cmp.Or(e.Status, e.Code.status()) }

func (e *Error) Error() string {
	if e.Cause == nil {
		return e.Text()
	}
	return e.Text() + ": " + e.Cause.Error()
}

func (e *Error) Unwrap() error { return e.Cause }
