// Package outage tells a server that is away from a setting that is wrong, so
// that an application can start without the first and still refuse the second.
package outage

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"os"
)

// Error is in the chain of a failed Start or Check when the server did not
// answer, or said that it is not ready.
type Error struct {
	Cause error
	// CarryOn starts the service without its server, which it then keeps trying
	// to reach. It is nil when the service has nothing to do for that.
	CarryOn func()
}

func (e *Error) Error() string { return e.Cause.Error() }
func (e *Error) Unwrap() error { return e.Cause }

// Of returns the outage in the chain of err, or nil.
func Of(err error) *Error {
	away, _ := errors.AsType[*Error](err)
	return away
}

// Unreachable reports whether err is that of a connection which was refused,
// cut or left unanswered, and not [Misdirected]. A deadline of the caller's own
// counts as unanswered.
func Unreachable(err error) bool {
	// Some clients pass on only what is inside a net.OpError.
	failed := has[*net.OpError](err) || has[*net.DNSError](err) || has[*os.SyscallError](err)
	cut := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	silent := errors.Is(err, context.DeadlineExceeded) || errors.Is(err, os.ErrDeadlineExceeded)
	return (failed || cut || silent) && !Misdirected(err)
}

// Misdirected reports whether a failed connection points to the settings: the
// address or the host's name does not exist, or the two sides disagree on TLS.
func Misdirected(err error) bool {
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return lookup.IsNotFound
	}
	// crypto/tls reports its alerts as operations of these names.
	if failed, ok := errors.AsType[*net.OpError](err); ok && (failed.Op == "remote error" || failed.Op == "local error") {
		return true
	}
	return has[*net.AddrError](err) || has[*tls.CertificateVerificationError](err) || has[tls.RecordHeaderError](err)
}

func has[E error](err error) bool {
	_, found := errors.AsType[E](err)
	return found
}
