package middleware

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/errs"
)

// RateLimit lets a caller make limit requests to a route in a window that starts
// with the first of them, and answers 429 to the rest. After a guard the caller
// is the user; before one, and for anonymous callers, it is the address. While
// the cache is down, requests pass.
//
// It takes [Bucket], [By], [FailClosed] and [Store].
func RateLimit(limit int, window time.Duration, options ...Option) whttp.Handler {
	r := &rateLimit{settings: newSettings(options), limit: int64(limit), window: window}
	return whttp.Func(r.count, r.enlist,
		r.check("RateLimit", "Bucket", "FailClosed"),
		require(limit > 0 && window >= time.Millisecond,
			"middleware.RateLimit(%d, %v) needs a limit above 0 and a window such as time.Minute", limit, window),
		whttp.Errors(http.StatusTooManyRequests),
		whttp.ResponseHeader("X-RateLimit-Limit", "The number of requests that a window allows."),
		whttp.ResponseHeader("X-RateLimit-Remaining", "The number of requests left in this window."),
		whttp.ResponseHeader("X-RateLimit-Reset", "When this window ends, in seconds since 1970."),
		retryAfterHeader(),
	)
}

func retryAfterHeader() whttp.Option {
	return whttp.ResponseHeader("Retry-After", "After a refusal, the seconds to wait.")
}

type rateLimit struct {
	*settings
	limit  int64
	window time.Duration
}

// rateLimits are those of one route. A limit's place among them tells it from
// the others in the same way on every replica.
type rateLimits []*rateLimit

func (r *rateLimit) enlist(route *whttp.Route) {
	limits, _ := whttp.Attached[rateLimits](route)
	whttp.Attach(append(limits, r))(route)
}

func (r *rateLimit) key(c *whttp.Context) string {
	k := make(key, 0, 128).with(r.window.String(), r.bucket)
	if route := c.Route(); r.bucket == "" {
		limits, _ := whttp.Attached[rateLimits](route)
		k = k.with(route.Method, route.Path, strconv.Itoa(slices.Index(limits, r)), strconv.FormatInt(r.limit, 10))
	}
	k, known := k.withCaller(c, r.settings)
	if !known {
		k = k.withAddress(c)
	}
	return k.String()
}

func (r *rateLimit) count(c *whttp.Context) error {
	ctx := c.Context()
	count, left, err := r.cache(ctx).Space("ratelimit", cache.Evicting()).Increment(ctx, r.key(c), 1, r.window)
	if err != nil {
		r.warn(c, "the rate limit cannot count", err)
		if r.failClosed {
			return errUnavailable
		}
		return nil
	}

	// Of several limits, the headers tell of the nearest.
	header, remaining := c.Header(), max(r.limit-count, 0)
	other, err := strconv.ParseInt(header.Get("X-RateLimit-Remaining"), 10, 64)
	if err != nil || remaining <= other {
		reset := ambient.From(ctx).App.Now().Add(left + time.Second - 1)
		header.Set("X-RateLimit-Limit", strconv.FormatInt(r.limit, 10))
		header.Set("X-RateLimit-Remaining", strconv.FormatInt(remaining, 10))
		header.Set("X-RateLimit-Reset", strconv.FormatInt(reset.Unix(), 10))
	}
	if count > r.limit {
		return errs.TooManyRequests("http.rateLimited").WithCode("EC102").WithRetryAfter(max(left, 1))
	}
	return nil
}

var errUnavailable = errs.Unavailable("http.unavailable").WithRetryAfter(time.Second)
