// Package store is the contract between the cache and the places that hold its entries.
package store

import (
	"context"
	"errors"
	"net/url"
	"sync"
	"time"
)

// MaxCount is where a counter stops. Lua's numbers are exact well beyond it.
const (
	MaxCount       = 999_999_999_999_999
	MaxCountDigits = 15
)

// The errors that every store shares.
var (
	ErrFull       = errors.New("no room for the entry")
	ErrNotCounter = errors.New("the key holds a value that is not a counter")
)

// Store is one server, or one process's memory.
type Store interface {
	Space(Bounds) Space
	Start(context.Context) error
	Check(context.Context) error
	// Stop returns once the store's goroutines have ended.
	Stop() error
}

// Bounds describe one space.
type Bounds struct {
	// Name has no "#", and no other space has it as its start up to a ":".
	Name     string
	MaxBytes int64
	// Evict makes room by dropping entries. Without it a full space gives ErrFull.
	Evict bool
}

// NewKeyBytes is how full a space may be and still take a new key. One that
// cannot evict keeps its last eighth for the growth of the entries it has.
func (b Bounds) NewKeyBytes() int64 {
	if b.Evict {
		return b.MaxBytes
	}
	return b.MaxBytes - b.MaxBytes/8
}

// Condition says what a key must hold for a write to happen.
type Condition int

// The conditions of [Space.Put].
const (
	Always Condition = iota
	IfAbsent
	IfEqual
)

// Space holds entries within its bounds. Keys are short and lifetimes positive.
// A value that was found is never nil. Writes ignore their context's end.
type Space interface {
	Get(ctx context.Context, key string) ([]byte, error)
	GetMany(ctx context.Context, keys []string) ([][]byte, error)
	Put(ctx context.Context, key string, value []byte, ttl time.Duration, when Condition, old []byte) (bool, error)
	Delete(ctx context.Context, keys []string) error
	DeleteIfEqual(ctx context.Context, key string, old []byte) (bool, error)
	Increment(ctx context.Context, key string, by int64, window time.Duration) (int64, time.Duration, error)
}

// Opener checks a URL and connects to nothing. Its errors show no password.
type Opener func(*url.URL) (Store, error)

var openers sync.Map

// Register is called by a driver's init function.
func Register(scheme string, open Opener) { openers.Store(scheme, open) }

// Lookup returns the driver of a scheme, or nil.
func Lookup(scheme string) Opener {
	found, _ := openers.Load(scheme)
	open, _ := found.(Opener)
	return open
}

// Abandoned is the context's error once its caller has given up, else nil. A
// socket can notice a deadline a moment before the context does.
func Abandoned(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if deadline, ok := ctx.Deadline(); ok && !time.Now().Before(deadline) {
		return context.DeadlineExceeded
	}
	return nil
}
