package middleware

import (
	"context"
	"net/http"
	"strings"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/bind"
)

// ConcurrencyLimit lets limit requests run at once, over all the routes that it
// is on, and answers 429 to others at once. It protects this process, so each
// replica counts by itself.
func ConcurrencyLimit(limit int) whttp.Handler {
	slots := make(chan struct{}, max(limit, 0))
	busy := errs.TooManyRequests("http.tooManyAtOnce").WithCode("EC103").WithPayload("limit", limit).WithRetryAfter(time.Second)
	return whttp.Func(func(c *whttp.Context) error {
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
			return c.Next()
		default:
			return busy
		}
	},
		require(limit > 0, "middleware.ConcurrencyLimit(%d) needs a limit above 0", limit),
		whttp.Errors(http.StatusTooManyRequests), retryAfterHeader(),
	)
}

// BodyLimit sets the size limit of its routes' bodies, and that of their files,
// to size bytes. It is [whttp.Limit] as middleware, and also refuses a body that
// announces a larger size before anything after it runs.
func BodyLimit(size int64) whttp.Handler {
	return whttp.Func(func(c *whttp.Context) error {
		// A later word on the limit may have replaced size.
		req, limit := c.Request(), c.Route().Limits.Body
		if req.ContentLength > limit && !strings.HasPrefix(strings.ToLower(req.Header.Get("Content-Type")), "multipart/") {
			return &http.MaxBytesError{Limit: limit}
		}
		return nil
	},
		require(size > 0, "middleware.BodyLimit(%d) needs a size above 0", size),
		whttp.Limit(bind.Limits{Body: size, Upload: size}), whttp.Errors(http.StatusRequestEntityTooLarge),
	)
}

// Maintenance answers 503 while on reports true. It asks on every request, so
// it needs no restart. /health and /ready stay up; [whttp.Handler.Except] adds others.
func Maintenance(on func(ctx context.Context) bool) whttp.Handler {
	down := errs.Unavailable("http.maintenance").WithCode("EC106").WithRetryAfter(time.Minute)
	return whttp.Func(func(c *whttp.Context) error {
		if path := c.Route().Path; path != "/health" && path != "/ready" && on(c.Context()) {
			return down
		}
		return nil
	},
		require(on != nil, "middleware.Maintenance needs a function that says whether it is on"),
		whttp.Errors(http.StatusServiceUnavailable), retryAfterHeader(),
	)
}
