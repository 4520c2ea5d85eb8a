// Package transport is the seam between kit/mail and the ways a mail can leave.
package transport

import (
	"context"
	"crypto/tls"
	"errors"
	"net/url"
	"sync"
)

// Mail is an encoded message and its envelope.
type Mail struct {
	From string
	// To holds every recipient. The last Blind of them are in no header.
	To    []string
	Blind int
	Raw   []byte
	Tags  []string
}

// Receipt is what the server said.
type Receipt struct {
	// MessageID is set when the server replaces the message's own.
	MessageID string
	Accepted  []string
	Rejected  map[string]error
	Response  string
}

// Transport delivers mail. It is safe for concurrent use.
type Transport interface {
	Send(ctx context.Context, mail *Mail) (Receipt, error)
	Check(ctx context.Context) error
	// Close drops the idle connections, and the others when their sends end.
	Close()
}

// Driver opens the transports of one URL scheme.
type Driver struct {
	// Parameters are those that the URL may have.
	Parameters []string
	// Open connects to nothing. config may be nil.
	Open func(u *url.URL, config *tls.Config) (Transport, error)
}

var drivers sync.Map

// Register adds a driver, from the init function of its package.
func Register(scheme string, driver Driver) { drivers.Store(scheme, driver) }

// Lookup finds a registered driver.
func Lookup(scheme string) (Driver, bool) {
	stored, _ := drivers.Load(scheme)
	driver, ok := stored.(Driver)
	return driver, ok
}

// ErrTemporary is matched by the errors that [Temporary] returns.
var ErrTemporary = errors.New("mail: temporary failure")

// Temporary marks a failure that may pass, and after which nothing was delivered.
func Temporary(err error) error { return temporary{err} }

type temporary struct{ error }

func (t temporary) Unwrap() []error { return []error{t.error, ErrTemporary} }
