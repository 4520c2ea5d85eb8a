// Package kittest gives the tests of the kit's services an application's context.
package kittest

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"github.com/warlock/warlock/internal/ambient"
)

// Log is what an application has logged, as text.
type Log struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// App returns the context of a new application, which lasts through the test's clean-up.
func App(t testing.TB) (context.Context, *Log) {
	log := &Log{}
	ctx := ambient.WithApp(context.WithoutCancel(t.Context()), &ambient.App{})
	Provide(ctx, slog.New(slog.NewTextHandler(log, nil)))
	return ctx, log
}

// Provide gives the application of ctx a service.
func Provide[T any](ctx context.Context, service T) { ambient.Provide(ambient.From(ctx).App, service) }

type txKey struct{}

// Tx returns a context that is inside a transaction as far as the kit can tell.
// Never calling commit is a rollback.
func Tx(ctx context.Context) (inside context.Context, commit func()) {
	var deferred []func(context.Context)
	inside, values := ambient.Derive(context.WithValue(ctx, txKey{}, true))
	values.AfterCommit = func(work func(context.Context)) { deferred = append(deferred, work) }
	return inside, func() {
		for _, work := range deferred {
			work(ctx)
		}
	}
}

// InTx reports whether ctx shows any trace of a [Tx].
func InTx(ctx context.Context) bool {
	return ctx.Value(txKey{}) != nil || ambient.From(ctx).AfterCommit != nil
}
