// Package retry calls a function again when it fails.
//
// By default there are three attempts in all, 100 ms and then 200 ms apart.
// Retry only what is safe to do twice, and never one statement of a database
// transaction: retry the transaction.
package retry

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v5"
)

// Failure is one failed attempt.
type Failure struct {
	Err error
	// Attempt counts from 1.
	Attempt int
	// Last reports that no attempt follows. Otherwise one does, after Wait.
	Last bool
	Wait time.Duration
}

// Do calls f until it succeeds or no attempt is left, and returns its last error.
// If ctx ends first, the error matches both that error and the context's cause.
// f is not called with a context that has already ended, and its panic is not retried.
func Do(ctx context.Context, f func(context.Context) error, options ...Option) error {
	_, err := Value(ctx, func(ctx context.Context) (struct{}, error) { return struct{}{}, f(ctx) }, options...)
	return err
}

// Value is [Do] for a function with a result.
func Value[T any](ctx context.Context, f func(context.Context) (T, error), options ...Option) (T, error) {
	var zero T
	if err := context.Cause(ctx); err != nil {
		return zero, err
	}
	run := &run{policy: newPolicy(options)}
	value, err := backoff.Retry(ctx, func() (T, error) {
		value, err := f(ctx)
		if err == nil {
			return value, nil
		}
		run.failed(ctx, err)
		return value, errAttempt
	}, backoff.WithBackOff(run), backoff.WithMaxElapsedTime(0))
	if err == nil {
		return value, nil
	}
	if cause := context.Cause(ctx); cause != nil && run.wanted && !errors.Is(run.last.Err, cause) {
		return zero, fmt.Errorf("%w; no more attempts: %w", run.last.Err, cause)
	}
	return zero, run.last.Err
}

// Wrap returns f with the options bound to it.
func Wrap[In, Out any](f func(context.Context, In) (Out, error), options ...Option) func(context.Context, In) (Out, error) {
	return func(ctx context.Context, in In) (Out, error) {
		return Value(ctx, func(ctx context.Context) (Out, error) { return f(ctx, in) }, options...)
	}
}

// Permanent marks an error that is not worth another attempt. The result has the
// same text, and matches err. Permanent(nil) is nil.
func Permanent(err error) error { return backoff.Permanent(err) }

// errAttempt stands in for an attempt's error, which the library would strip of
// whatever wraps a permanent error.
var errAttempt = errors.New("the attempt failed")

// run is the state of one call, and its [backoff.BackOff].
type run struct {
	policy
	last Failure
	// wanted reports that the policy asked for another attempt.
	wanted bool
}

func (r *run) failed(ctx context.Context, err error) {
	attempt := r.last.Attempt + 1
	_, permanent := errors.AsType[*backoff.PermanentError](err)
	r.wanted = attempt < r.attempts && !permanent && (r.retryIf == nil || r.retryIf(err))
	r.last = Failure{Err: err, Attempt: attempt, Last: !r.wanted || ctx.Err() != nil}
	if !r.last.Last {
		r.last.Wait = r.wait(attempt, err)
	}
	for _, observe := range r.observers {
		observe(ctx, r.last)
	}
}

func (r *run) NextBackOff() time.Duration {
	if r.last.Last {
		return backoff.Stop
	}
	return r.last.Wait
}

func (r *run) Reset() {}
