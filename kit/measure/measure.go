// Package measure times a function, classes its latency, and keeps percentiles
// and snapshots in bounded memory.
//
// [Do] and [Value] work alone. In an application they also record into its
// [Profiler], whose settings hold the defaults.
package measure

import (
	"context"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/internal/background"
)

// Class is how a latency compares with its [Range].
type Class string

// The classes. Without a range, a success is Good and a failure Poor.
const (
	Excellent Class = "excellent"
	Good      Class = "good"
	Poor      Class = "poor"
)

// Result is one measurement. That of a call which was not measured has only Name and Err.
type Result struct {
	Name    string
	Started time.Time
	Latency time.Duration
	Class   Class
	Tags    map[string]string
	Err     error
}

// Do calls f and measures it. The error is that of f. A panic is not measured, and goes on.
func Do(ctx context.Context, name string, f func(context.Context) error, options ...Option) (Result, error) {
	_, result, err := Value(ctx, name, func(ctx context.Context) (any, error) { return nil, f(ctx) }, options...)
	return result, err
}

// Value is [Do] for a function with a result.
func Value[T any](ctx context.Context, name string, f func(context.Context) (T, error), options ...Option) (T, Result, error) {
	c := newCall(ctx, options)
	if c.off {
		value, err := f(ctx)
		return value, Result{Name: name, Err: err}, err
	}
	// The application's clock dates a result, but may stand still in a test.
	started, stopwatch := ambient.From(ctx).App.Now(), time.Now()
	value, err := f(ctx)
	latency := time.Since(stopwatch)
	if err != nil && c.counts != nil && !c.counts(err) {
		return value, Result{Name: name, Err: err}, err
	}

	result := Result{Name: name, Started: started, Latency: latency, Class: c.class(latency, err), Tags: c.tags, Err: err}
	if c.profiler != nil {
		c.profiler.record(result, func() any { return value })
	}
	outcome := c.onSuccess
	if err != nil {
		outcome = c.onError
	}
	notify(ctx, outcome, result)
	notify(ctx, c.onFinish, result)
	return value, result, err
}

func notify(ctx context.Context, hooks []hook, result Result) {
	for _, h := range hooks {
		background.Observe(ctx, "measure: a hook", func() { h(ctx, result) })
	}
}

func (c *call) class(latency time.Duration, err error) Class {
	switch {
	case !c.ranged && err != nil:
		return Poor
	case c.ranged && latency <= c.excellent:
		return Excellent
	case c.ranged && latency >= c.poor:
		return Poor
	}
	return Good
}
