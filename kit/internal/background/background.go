// Package background is what the kit's services share to run an application's
// code away from a request: its logger, its context, and an orderly stop.
package background

import (
	"context"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"github.com/warlock/warlock/internal/ambient"
)

// Logger is the logger of the application of ctx, or else the default one.
func Logger(ctx context.Context) *slog.Logger {
	if logger, ok := ambient.Service[*slog.Logger](ctx); ok && logger != nil {
		return logger
	}
	return slog.Default()
}

// Call runs f and turns a panic into an error that holds the stack.
func Call(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	return f()
}

// Observe runs a callback whose panic must not reach the caller, and logs one.
func Observe(ctx context.Context, what string, callback func()) {
	if err := Call(func() error { callback(); return nil }); err != nil {
		Logger(ctx).ErrorContext(ctx, what+" failed", "error", err)
	}
}

// Tasks counts work in progress. Unlike with a [sync.WaitGroup], work may begin
// during a wait, and a wait can be given up. The zero value is ready.
type Tasks struct {
	mu    sync.Mutex
	count int
	idle  chan struct{}
}

// Begin counts one more task.
func (t *Tasks) Begin() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.count++
}

// End counts one task fewer.
func (t *Tasks) End() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.count--; t.count == 0 && t.idle != nil {
		close(t.idle)
		t.idle = nil
	}
}

// Go runs task on a goroutine of its own.
func (t *Tasks) Go(task func()) {
	t.Begin()
	go func() {
		defer t.End()
		task()
	}()
}

// Count is the number of tasks in progress.
func (t *Tasks) Count() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.count
}

// Wait returns once no task is left, or with the cause of ctx when that ends first.
func (t *Tasks) Wait(ctx context.Context) error {
	t.mu.Lock()
	if t.count == 0 {
		t.mu.Unlock()
		return nil
	}
	if t.idle == nil {
		t.idle = make(chan struct{})
	}
	idle := t.idle
	t.mu.Unlock()
	select {
	case <-idle:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// grace is how long cancelled tasks get to return.
const grace = time.Second

// Drain lets the tasks finish until ctx ends, then cancels those that are left
// and reports them. It always calls cancel.
func (t *Tasks) Drain(ctx context.Context, cancel func()) error {
	err := t.Wait(ctx)
	cancel()
	if err == nil {
		return nil
	}
	last, release := context.WithTimeout(context.WithoutCancel(ctx), grace)
	defer release()
	if t.Wait(last) != nil {
		return fmt.Errorf("work was cancelled, and is still running: %w", err)
	}
	return fmt.Errorf("work was cancelled before it finished: %w", err)
}
