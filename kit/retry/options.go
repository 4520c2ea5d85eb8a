package retry

import (
	"context"
	"math"
	"math/rand/v2"
	"time"
)

// Option changes how a call is retried. Of two that set the same thing, the later wins.
type Option func(*policy)

type policy struct {
	attempts  int
	delay     func(attempt int, err error) time.Duration
	maxDelay  time.Duration
	jitter    float64
	retryIf   func(error) bool
	observers []func(context.Context, Failure)
}

const forever = time.Duration(math.MaxInt64)

func newPolicy(options []Option) policy {
	p := policy{attempts: 3, maxDelay: forever}
	Exponential(100 * time.Millisecond)(&p)
	for _, option := range options {
		option(&p)
	}
	return p
}

func (p *policy) wait(attempt int, err error) time.Duration {
	wait := max(0, min(p.delay(attempt, err), p.maxDelay))
	if p.jitter > 0 {
		wait -= time.Duration(float64(wait) * p.jitter * rand.Float64())
	}
	return wait
}

// Attempts sets the number of calls in all, the first included. There is always at least one.
func Attempts(n int) Option { return func(p *policy) { p.attempts = n } }

// Fixed waits d between attempts.
func Fixed(d time.Duration) Option {
	return Delay(func(int, error) time.Duration { return d })
}

// Linear waits d, then 2d, 3d and so on.
func Linear(d time.Duration) Option {
	return Delay(func(attempt int, _ error) time.Duration { return times(d, int64(attempt)) })
}

// Exponential waits d, then 2d, 4d and so on.
func Exponential(d time.Duration) Option {
	return Delay(func(attempt int, _ error) time.Duration { return times(d, 1<<min(attempt-1, 62)) })
}

// times multiplies without overflowing.
func times(d time.Duration, n int64) time.Duration {
	if d > forever/time.Duration(n) {
		return forever
	}
	return max(d, 0) * time.Duration(n)
}

// Delay lets f choose the wait after a failed attempt, which counts from 1.
func Delay(f func(attempt int, err error) time.Duration) Option {
	return func(p *policy) { p.delay = f }
}

// MaxDelay caps each wait.
func MaxDelay(d time.Duration) Option { return func(p *policy) { p.maxDelay = d } }

// Jitter shortens each wait, after the cap, by a random part of up to fraction
// of it, so that callers who failed together do not come back together.
// 1 is known as full jitter, and 0.5 as equal jitter.
func Jitter(fraction float64) Option { return func(p *policy) { p.jitter = min(fraction, 1) } }

// If retries only the errors for which worthRetrying is true.
func If(worthRetrying func(error) bool) Option {
	return func(p *policy) { p.retryIf = worthRetrying }
}

// OnError adds an observer of every failed attempt, the last included.
func OnError(observe func(context.Context, Failure)) Option {
	return func(p *policy) { p.observers = append(p.observers, observe) }
}
