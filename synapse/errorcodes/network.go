package errorcodes

import (
	"errors"
	"net"
	"os"
	"strings"
)

// networkError words a failure of package net for an operator: the peer once and what happened,
// without the operation, the system call and the local port.
type networkError struct {
	whole error
	op    *net.OpError
}

// reword returns err as it is unless a socket failed in it. TLS alerts are OpErrors too, but of no network.
func reword(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Net != "" {
		return &networkError{err, op}
	}
	return err
}

func (e *networkError) Error() string {
	before, after, found := strings.Cut(e.whole.Error(), e.op.Error())
	if !found {
		return before
	}
	// What wraps the failure of an open connection has named the peer, as the config does.
	if e.op.Addr != nil && (before == "" || e.op.Op == "dial") {
		before += e.op.Addr.String() + ": "
	}
	return before + happened(e.op.Err) + after
}

func (e *networkError) Unwrap() error { return e.whole }

func happened(err error) string {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return lookup.Name + ": " + lookup.Err
	}
	if os.IsTimeout(err) {
		return "timed out"
	}
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return call.Err.Error()
	}
	return err.Error()
}
