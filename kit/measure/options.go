package measure

import (
	"context"
	"time"
)

// Option changes one measurement, or all those of a profiler through
// [Config].Defaults. Tags and hooks add up; otherwise a call's own option wins.
type Option func(*call)

type hook = func(context.Context, Result)

type call struct {
	profiler                     *Profiler
	off, ranged                  bool
	excellent, poor              time.Duration
	tags                         map[string]string
	counts                       func(error) bool
	onSuccess, onError, onFinish []hook
}

func newCall(ctx context.Context, options []Option) *call {
	c := &call{profiler: From(ctx)}
	c.apply(options)
	if profiler := c.profiler; profiler != nil {
		// Only now is it known whose defaults go underneath.
		if defaults := profiler.settings.Load().Defaults; len(defaults) > 0 {
			*c = call{}
			c.apply(defaults)
			c.apply(options)
			c.profiler = profiler
		}
	}
	return c
}

func (c *call) apply(options []Option) {
	for _, option := range options {
		option(c)
	}
}

// Range classes a latency as Excellent up to and including excellent, as Poor
// from poor on, and as Good between.
func Range(excellent, poor time.Duration) Option {
	return func(c *call) { c.ranged, c.excellent, c.poor = true, excellent, poor }
}

// Tag adds a label to the result. Statistics are by name alone.
func Tag(name, value string) Option {
	return func(c *call) {
		if c.tags == nil {
			c.tags = map[string]string{}
		}
		c.tags[name] = value
	}
}

// CountErrors measures only the failures for which counts is true, so that a
// refused input need not look like an outage. Others are just returned.
func CountErrors(counts func(error) bool) Option { return func(c *call) { c.counts = counts } }

// Enabled with false only calls the function: no timing, hooks or statistics.
func Enabled(on bool) Option { return func(c *call) { c.off = !on } }

// Into records into p, in place of the application's profiler; with nil, into none.
func Into(p *Profiler) Option { return func(c *call) { c.profiler = p } }

// OnSuccess adds a hook for a call that succeeded. Hooks run before the
// measuring call returns, and their panics are logged.
func OnSuccess(h func(context.Context, Result)) Option {
	return func(c *call) { c.onSuccess = append(c.onSuccess, h) }
}

// OnError adds a hook for a call that failed.
func OnError(h func(context.Context, Result)) Option {
	return func(c *call) { c.onError = append(c.onError, h) }
}

// OnFinish adds a hook for every call, after the others.
func OnFinish(h func(context.Context, Result)) Option {
	return func(c *call) { c.onFinish = append(c.onFinish, h) }
}
