package usecase

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/background"
	"github.com/warlock/warlock/kit/measure"
)

var errPanicked = errors.New("the use case panicked")

// Step is a part of the pipeline that can stop a run.
type Step string

// The steps, in order.
const (
	StepGuards     Step = "guards"
	StepValidation Step = "validation"
	StepBefore     Step = "before"
	StepHandler    Step = "handler"
)

// Record tells of one run, without its input or output.
type Record struct {
	ID, UseCase    string
	Started, Ended time.Time
	// Step is the last one reached: with an error, the one that failed.
	Step Step
	Err  error
	// Attempts counts the calls of the handler. Latency and Class are those of the last, if it was measured.
	Attempts int
	Latency  time.Duration
	Class    measure.Class
}

// call holds the options of one call.
type call struct {
	id        string
	observers []Observer
}

type (
	callKey struct{}
	runKey  struct{}
)

func callOf(ctx context.Context) call {
	c, _ := ctx.Value(callKey{}).(call)
	return c
}

// WithID gives the runs made with the returned context an id of the caller's
// choice. Use cases that they run in turn get their own.
func WithID(ctx context.Context, id string) context.Context {
	c := callOf(ctx)
	c.id = id
	return context.WithValue(ctx, callKey{}, c)
}

// WithObserver adds an observer of the runs made with the returned context, but
// not of the use cases that they run in turn.
func WithObserver(ctx context.Context, observer Observer) context.Context {
	c := callOf(ctx)
	c.observers = append(slices.Clip(c.observers), observer)
	return context.WithValue(ctx, callKey{}, c)
}

// ID is the id of the run that ctx belongs to, or "". It is the same in every
// attempt, so it can serve as an idempotency key for another service.
func ID(ctx context.Context) string {
	id, _ := ctx.Value(runKey{}).(string)
	return id
}

// run is one run, and the context of its steps.
type run struct {
	context.Context
	// committed replaces the caller's values, which hold its transaction, once that is over.
	committed atomic.Pointer[context.Context]

	Record
	input, output any
	runtime       *Runtime
	settings      *Config
	observers     []Observer
	notifier      *notifier
	// notified is closed when the observers have had the run's events so far.
	notified <-chan struct{}
}

// Err is the context's, which the record's field of that name would hide.
func (r *run) Err() error { return r.Context.Err() }

func (r *run) Value(key any) any {
	switch key.(type) {
	case runKey:
		return r.ID
	case callKey:
		return nil
	}
	if outside := r.committed.Load(); outside != nil {
		return (*outside).Value(key)
	}
	return r.Context.Value(key)
}

func begin(ctx context.Context, name string, own Observer, alone *notifier) *run {
	c := callOf(ctx)
	if c.id == "" {
		c.id = ulid.Make().String()
	}
	r := &run{Context: ctx, runtime: From(ctx), notifier: alone, observers: slices.Clip(c.observers)}
	r.Record = Record{ID: c.id, UseCase: name, Started: ambient.From(ctx).App.Now()}
	if own.OnStart != nil || own.OnSuccess != nil || own.OnError != nil {
		r.observers = append(r.observers, own)
	}
	if r.runtime == nil {
		r.settings = &Config{}
		return r
	}
	settings, observers := r.runtime.current()
	r.settings, r.notifier, r.observers = settings, &r.runtime.notifier, append(r.observers, observers...)
	return r
}

func (r *run) finish(err error) {
	r.Record.Err, r.Ended = err, ambient.From(r).App.Now()
	if r.runtime != nil {
		r.runtime.remember(r.Record)
	}
	if background.Logger(r).Enabled(r, slog.LevelDebug) {
		r.logger().DebugContext(r, "usecase: ran", "step", r.Step, "attempts", r.Attempts, "latency", r.Latency, "error", err)
	}
	r.notify(func(o Observer) callback {
		if err != nil {
			return o.OnError
		}
		return o.OnSuccess
	})
}

// whenCommitted runs work now or, in the caller's transaction, after its commit.
// There it gets what the guards put into ctx, on top of the context outside the transaction.
func (r *run) whenCommitted(ctx context.Context, work func(context.Context)) {
	afterCommit := ambient.From(ctx).AfterCommit
	if afterCommit == nil {
		work(ctx)
		return
	}
	ctx, values := ambient.Derive(ctx)
	values.AfterCommit = nil
	afterCommit(func(outside context.Context) {
		r.committed.Store(&outside)
		work(ctx)
	})
}

func (r *run) logger() *slog.Logger {
	return background.Logger(r).With("usecase", r.UseCase, "id", r.ID)
}
