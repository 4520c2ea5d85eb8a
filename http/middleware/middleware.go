// Package middleware has the ready-made middleware: [RateLimit],
// [ConcurrencyLimit], [BodyLimit], [Idempotency], [Cache], [Maintenance],
// [AllowIPs], [DenyIPs] and [CORS].
//
// RateLimit, Idempotency and Cache keep their state in the application's cache,
// each in a bounded space of its own, so on Redis they hold across replicas. A
// bad argument is reported when the router is built.
package middleware

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/cache"
)

// Option configures [RateLimit], [Idempotency] or [Cache]. Giving one to
// middleware that it does not concern is a mistake at start-up.
type Option func(*settings)

type settings struct {
	store      *cache.Cache
	by         func(*whttp.Context) string
	bucket     string
	failClosed bool
	keep       time.Duration
	tags       []string

	// specific names the options given that only some middleware takes.
	specific []string
	// lastWarning is in seconds since 1970.
	lastWarning atomic.Int64
}

// Store keeps the state in store instead of the application's cache, as a router without an app must.
func Store(store *cache.Cache) Option { return func(s *settings) { s.store = store } }

// By says who the caller is, in place of the user or the address. Callers with
// the same name share a rate limit, idempotency keys or cached answers.
func By(name func(c *whttp.Context) string) Option { return func(s *settings) { s.by = name } }

// Bucket makes a [RateLimit] count all its routes together, and with every
// limit that has the same name and window.
func Bucket(name string) Option {
	return func(s *settings) { s.bucket, s.specific = name, append(s.specific, "Bucket") }
}

// FailClosed makes a [RateLimit] answer 503 while it cannot count.
func FailClosed() Option {
	return func(s *settings) { s.failClosed, s.specific = true, append(s.specific, "FailClosed") }
}

// Keep is how long [Idempotency] remembers an answer: 24 hours by default.
func Keep(duration time.Duration) Option {
	return func(s *settings) { s.keep, s.specific = duration, append(s.specific, "Keep") }
}

// Tags end the answers of a [Cache] when one of them is passed to [cache.Cache.Invalidate].
func Tags(tags ...string) Option {
	return func(s *settings) { s.tags, s.specific = append(s.tags, tags...), append(s.specific, "Tags") }
}

func newSettings(options []Option) *settings {
	s := &settings{keep: 24 * time.Hour}
	for _, option := range options {
		option(s)
	}
	return s
}

func (s *settings) cache(ctx context.Context) *cache.Cache {
	if s.store != nil {
		return s.store
	}
	return cache.From(ctx)
}

// check stops start-up without a cache, or with a specific option that owner does not take.
func (s *settings) check(owner string, takes ...string) whttp.Option {
	return whttp.Check(func(ctx context.Context, _ *whttp.Route) error {
		var mistakes []error
		if s.cache(ctx) == nil {
			mistakes = append(mistakes, fmt.Errorf("middleware.%s needs a cache: use it in an app, or give it middleware.Store", owner))
		}
		for _, name := range s.specific {
			if !slices.Contains(takes, name) {
				mistakes = append(mistakes, fmt.Errorf("middleware.%s does not take the option %s", owner, name))
			}
		}
		return errors.Join(mistakes...)
	})
}

// warn logs a failure of the cache, at most once in ten seconds, since an outage fails every request.
func (s *settings) warn(c *whttp.Context, message string, err error) {
	now, last := time.Now().Unix(), s.lastWarning.Load()
	if now-last >= 10 && s.lastWarning.CompareAndSwap(last, now) {
		c.Log(slog.LevelWarn, message, slog.String("error", err.Error()))
	}
}

// require stops start-up with the complaint unless ok.
func require(ok bool, complaint string, args ...any) whttp.Option {
	return whttp.Check(func(context.Context, *whttp.Route) error {
		if ok {
			return nil
		}
		return fmt.Errorf(complaint, args...)
	})
}
