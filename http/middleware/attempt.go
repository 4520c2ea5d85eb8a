package middleware

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/errs"
)

const (
	// claimLease is how long a key stays claimed after its process has died.
	claimLease = 30 * time.Second
	// orphanTime is how long a request goes on after its client has left.
	orphanTime = time.Minute
)

// attempt is one request with an idempotency key.
type attempt struct {
	c             *whttp.Context
	space         *cache.Cache
	name, request string
	keep          time.Duration
	claim         []byte
	body          *fingerprint
}

func (a attempt) repeat(stored []byte) error {
	if stored == nil {
		return errInFlight // it has failed this instant, so the next try will run
	}
	earlier, err := decodeAnswer(stored)
	switch {
	case err != nil:
		return err
	case earlier.Request != a.request:
		return errKeyReused
	case earlier.Claim != "":
		return errInFlight
	}
	content, err := a.body.sum()
	if _, large := errors.AsType[*http.MaxBytesError](err); large {
		return err
	}
	switch {
	case err != nil:
		return errs.BadRequest("http.bodyUnreadable").WithCause(err)
	case earlier.Content != "" && earlier.Content != content:
		return errKeyReused
	case earlier.Status == 0:
		return errAnswerLost
	}
	a.c.Header().Set("Idempotent-Replay", "true")
	earlier.replay(a.c)
	return nil
}

func (a attempt) run() error {
	original := a.c.Context()
	ctx, cancel := outliveClient(original)
	defer cancel()
	a.c.SetContext(ctx)
	// Middleware that wraps this one gets its own context back.
	defer a.c.SetContext(original)

	defer a.holdClaim(ctx)()
	done := false
	defer func() {
		if !done {
			_, _ = a.space.CompareAndDelete(ctx, a.name, a.claim) // failing that, the lease ends
		}
	}()

	recorded := newRecorder(a.c)
	failure := a.c.NextWith(recorded)
	result := recorded.answer()
	content, unread := a.body.sum()
	if result.Status < http.StatusBadRequest {
		done = failure == nil
	} else {
		done = unread == nil && !passing(result.Status)
	}
	if done {
		if recorded.passed {
			result = answer{}
		}
		result.Request, result.Content = a.request, content
		a.store(ctx, result)
	}
	recorded.pass()
	return failure
}

// passing reports whether the same request may fare better another time.
func passing(status int) bool {
	return status >= 499 || status == http.StatusRequestTimeout || status == http.StatusTooEarly || status == http.StatusTooManyRequests
}

func (a attempt) store(ctx context.Context, result answer) {
	put := func(value []byte) error {
		swapped, err := a.space.CompareAndSwap(ctx, a.name, a.claim, value, a.keep)
		if err == nil && !swapped {
			_, err = a.space.SetIfAbsent(ctx, a.name, value, a.keep)
		}
		return err
	}
	err := put(result.encode())
	if errors.Is(err, cache.ErrFull) {
		// That it was done matters more than what was answered.
		err = put(answer{Request: result.Request, Content: result.Content}.encode())
	}
	if err != nil {
		a.c.Log(slog.LevelError, "an idempotent answer was not stored, so a retry may run again", slog.String("error", err.Error()))
	}
}

// holdClaim renews the lease until release is called.
func (a attempt) holdClaim(ctx context.Context) (release func()) {
	released := make(chan struct{})
	go func() {
		ticker := time.NewTicker(claimLease / 3)
		defer ticker.Stop()
		for {
			select {
			case <-released:
				return
			case <-ticker.C:
				_, _ = a.space.CompareAndSwap(ctx, a.name, a.claim, a.claim, claimLease) // the next tick tries again
			}
		}
	}()
	return func() { close(released) }
}

// outliveClient keeps a deadline but puts off cancellation. A client that gave
// up waiting will retry, and should find the work done rather than half done.
func outliveClient(parent context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(parent))
	forget := context.AfterFunc(parent, func() {
		select {
		case <-time.After(orphanTime):
			cancel()
		case <-ctx.Done():
		}
	})
	bounded, cancelBounded := ctx, func() {}
	if deadline, ok := parent.Deadline(); ok {
		bounded, cancelBounded = context.WithDeadline(ctx, deadline)
	}
	return bounded, func() {
		forget()
		cancelBounded()
		cancel()
	}
}
