package retry_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/retry"
)

var errBroken = errors.New("broken")

// waits returns the time that really passed between the calls of a function that always fails.
func waits(t *testing.T, options ...retry.Option) (gaps []time.Duration) {
	synctest.Test(t, func(t *testing.T) {
		var last time.Time
		err := retry.Do(t.Context(), func(context.Context) error {
			if !last.IsZero() {
				gaps = append(gaps, time.Since(last))
			}
			last = time.Now()
			return errBroken
		}, options...)
		assert.Same(t, errBroken, err)
		assert.Zero(t, time.Since(last), "nothing is waited for after the last attempt")
	})
	return gaps
}

func TestDelays(t *testing.T) {
	const s = time.Second
	type d = []time.Duration
	five := retry.Attempts(5)
	assert.Equal(t, d{s / 10, s / 5}, waits(t))
	assert.Empty(t, waits(t, retry.Attempts(1)))
	assert.Empty(t, waits(t, retry.Attempts(0)))
	assert.Equal(t, d{s, s, s, s}, waits(t, five, retry.Fixed(s)))
	assert.Equal(t, d{s, 2 * s, 3 * s, 4 * s}, waits(t, five, retry.Linear(s)))
	assert.Equal(t, d{s, 2 * s, 4 * s, 8 * s}, waits(t, five, retry.Exponential(s)))
	assert.Equal(t, d{s, 2 * s, 3 * s, 3 * s}, waits(t, five, retry.MaxDelay(3*s), retry.Exponential(s)))
	assert.Equal(t, d{s, 4 * s}, waits(t, retry.Delay(func(n int, _ error) time.Duration { return time.Duration(n*n) * s })))
	assert.Equal(t, d{0, 0}, waits(t, retry.Fixed(-1)), "-1 is the library's word for stop")
	assert.Equal(t, slices.Repeat(d{time.Hour}, 199), waits(t, retry.Attempts(200), retry.Exponential(time.Hour), retry.MaxDelay(time.Hour)), "no overflow, and no limit on the total")
}

func TestJitterStaysUnderTheCap(t *testing.T) {
	for fraction, floor := range map[float64]time.Duration{0.5: 500 * time.Millisecond, 1: 0, 7: 0} {
		gaps := waits(t, retry.Attempts(1000), retry.Fixed(time.Hour), retry.MaxDelay(time.Second), retry.Jitter(fraction))
		assert.InDelta(t, floor+50*time.Millisecond, slices.Min(gaps), float64(50*time.Millisecond))
		assert.InDelta(t, 950*time.Millisecond, slices.Max(gaps), float64(50*time.Millisecond))
	}
}

func TestWhatIsRetriedAndObserved(t *testing.T) {
	errFinal := errors.New("final")
	permanent := fmt.Errorf("charging: %w", retry.Permanent(errFinal))
	for _, last := range []error{nil, errFinal, permanent} {
		var seen []retry.Failure
		outcomes := []error{errBroken, last, errBroken}
		options := []retry.Option{retry.Attempts(9), retry.Fixed(1), retry.OnError(func(_ context.Context, f retry.Failure) { seen = append(seen, f) })}
		if last != permanent { //nolint:errorlint // The case is told by identity.
			options = append(options, retry.If(func(err error) bool { return errors.Is(err, errBroken) }))
		}
		got, err := retry.Wrap(func(_ context.Context, n int) (int, error) {
			err := outcomes[0]
			outcomes = outcomes[1:]
			return n * 2, err
		}, options...)(t.Context(), 4)

		want := []retry.Failure{{Err: errBroken, Attempt: 1, Wait: 1}, {Err: last, Attempt: 2, Last: true}}
		if last == nil {
			want = want[:1]
			assert.Equal(t, 8, got)
		}
		assert.Equal(t, last, err)
		assert.Equal(t, want, seen)
	}
	assert.ErrorIs(t, permanent, errFinal)
	assert.NoError(t, retry.Permanent(nil))
}

func TestTheContextEndsAWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
		defer cancel()
		began, calls := time.Now(), 0
		fail := func(context.Context) error { calls++; return errBroken }
		err := retry.Do(ctx, fail, retry.Attempts(9), retry.Fixed(time.Minute))
		require.ErrorIs(t, err, context.DeadlineExceeded)
		assert.ErrorIs(t, err, errBroken)
		assert.Equal(t, 90*time.Second, time.Since(began))

		assert.ErrorIs(t, retry.Do(ctx, fail), context.DeadlineExceeded)
		assert.Equal(t, 2, calls)
	})
}
