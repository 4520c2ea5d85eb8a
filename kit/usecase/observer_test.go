package usecase_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/usecase"
)

func TestObserversRunInOrderAndCannotStallOrBreakARun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, runtime, log := app(t, usecase.Config{})
		var seen []string
		observer := func(who string) usecase.Observer {
			note := func(what string) func(context.Context, usecase.Event) {
				return func(ctx context.Context, e usecase.Event) {
					time.Sleep(time.Hour)
					assert.NoError(t, ctx.Err())
					assert.False(t, kittest.InTx(ctx))
					assert.Same(t, runtime, usecase.From(ctx))
					seen = append(seen, fmt.Sprintf("%s %s %v %v %v", who, what, e.Input, e.Output, e.Err))
					panic("oops")
				}
			}
			return usecase.Observer{OnStart: note("executing"), OnSuccess: note("completed"), OnError: note("failed")}
		}
		runtime.Observe(observer("app"))
		u := &usecase.UseCase[int, int]{Name: "a", Observer: observer("own"), Handler: func(ctx context.Context, n int) (int, error) {
			if n < 0 {
				return 0, errBroken
			}
			return double(ctx, n)
		}}

		caller, cancel := context.WithCancel(usecase.WithObserver(ctx, observer("call")))
		caller, _ = kittest.Tx(caller)
		began := time.Now()
		out, err := u.Run(caller, 2)
		cancel()
		require.NoError(t, err)
		assert.Equal(t, 4, out)
		assert.Zero(t, time.Since(began))
		require.NoError(t, runtime.Wait(ctx))
		_, _ = u.Run(ctx, -1)
		require.NoError(t, runtime.Stop(ctx))

		assert.Equal(t, []string{
			"call executing 2 <nil> <nil>", "own executing 2 <nil> <nil>", "app executing 2 <nil> <nil>",
			"call completed 2 4 <nil>", "own completed 2 4 <nil>", "app completed 2 4 <nil>",
			"own executing -1 <nil> <nil>", "app executing -1 <nil> <nil>", "own failed -1 <nil> broken", "app failed -1 <nil> broken",
		}, seen)
		assert.Equal(t, 10, strings.Count(log.String(), "an observer of a failed"))
	})
}

func TestOptionsOfACallDoNotReachNestedUseCases(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		inner := &usecase.UseCase[int, string]{Name: "inner", Handler: func(ctx context.Context, _ int) (string, error) { return usecase.ID(ctx), nil }}
		outer := &usecase.UseCase[int, string]{Name: "outer", Handler: inner.Run}
		var seen []string
		ctx := usecase.WithObserver(t.Context(), usecase.Observer{OnSuccess: func(_ context.Context, e usecase.Event) { seen = append(seen, e.UseCase+" "+e.ID) }})
		innerID, err := outer.Run(usecase.WithID(ctx, "mine"), 0)
		require.NoError(t, err)
		synctest.Wait()
		assert.Len(t, innerID, 26)
		assert.Equal(t, []string{"outer mine"}, seen)
	})
}

func TestStuckObserversAreBoundedAndCancelledByStop(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, runtime, log := app(t, usecase.Config{})
		var calls atomic.Int32
		runtime.Observe(usecase.Observer{OnSuccess: func(ctx context.Context, _ usecase.Event) { calls.Add(1); <-ctx.Done() }})
		u := &usecase.UseCase[int, int]{Name: "a", Handler: double}
		for range 5000 {
			_, err := u.Run(ctx, 1)
			require.NoError(t, err)
		}
		stopping, cancel := context.WithTimeout(ctx, time.Minute)
		defer cancel()
		assert.ErrorIs(t, runtime.Stop(stopping), context.DeadlineExceeded)
		assert.EqualValues(t, 4096, calls.Load())
		assert.Equal(t, 1, strings.Count(log.String(), "being dropped"))
	})
}

func TestHistoryIsBoundedAndEachApplicationsOwn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, runtime, _ := app(t, usecase.Config{History: 3})
		other, off, _ := app(t, usecase.Config{History: -1})
		u := &usecase.UseCase[int, int]{Name: "a", Handler: double}
		for n := range 5 {
			time.Sleep(time.Minute)
			_, _ = u.Run(usecase.WithID(ctx, fmt.Sprint(n)), n)
			_, _ = u.Run(other, n)
		}
		ids := func() (all string) {
			for _, record := range runtime.History(ctx, "a") {
				all += record.ID
			}
			return all
		}
		assert.Equal(t, "234", ids())
		time.Sleep(59 * time.Minute)
		assert.Equal(t, "4", ids())
		assert.Empty(t, off.History(other, "a"))
	})
}
