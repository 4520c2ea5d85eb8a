package measure_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/measure"
)

const ms = time.Millisecond

var errBroken = errors.New("broken")

// take measures a call that lasts d on a bubble's clock, and returns d.
func take(ctx context.Context, name string, d time.Duration, failure error, options ...measure.Option) measure.Result {
	_, result, _ := measure.Value(ctx, name, func(context.Context) (time.Duration, error) {
		time.Sleep(d)
		return d, failure
	}, options...)
	return result
}

func app(t testing.TB, settings measure.Config) (context.Context, *measure.Profiler, *kittest.Log) {
	ctx, log := kittest.App(t)
	kittest.Provide(ctx, measure.NewProfiler(settings))
	return ctx, measure.From(ctx), log
}

func TestClasses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for latency, want := range map[time.Duration]measure.Class{100 * ms: measure.Excellent, 100*ms + 1: measure.Good, 500*ms - 1: measure.Good, 500 * ms: measure.Poor} {
			began := time.Now()
			got := take(t.Context(), "a", latency, nil, measure.Range(100*ms, 500*ms))
			assert.Equal(t, measure.Result{Name: "a", Started: began, Latency: latency, Class: want}, got)
		}
		assert.Equal(t, measure.Good, take(t.Context(), "a", time.Hour, nil).Class)
		assert.Equal(t, measure.Poor, take(t.Context(), "a", 0, errBroken).Class)
	})
}

func TestDefaultsHooksAndFilters(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls []string
		hook := func(name string) func(context.Context, measure.Result) {
			return func(_ context.Context, r measure.Result) {
				calls = append(calls, fmt.Sprint(name, " ", r.Class, r.Tags))
			}
		}
		ctx, p, log := app(t, measure.Config{Defaults: []measure.Option{
			measure.Range(ms, 2*ms), measure.Tag("a", "app"), measure.Tag("b", "app"), measure.OnFinish(hook("finish")),
			measure.OnSuccess(func(context.Context, measure.Result) { panic("oops") }), measure.OnSuccess(hook("success")), measure.OnError(hook("error")),
		}})
		take(ctx, "a", time.Second, nil, measure.Tag("b", "call"), measure.Range(time.Hour, 2*time.Hour))
		take(ctx, "a", time.Second, errBroken)
		assert.Equal(t, []string{"success excellentmap[a:app b:call]", "finish excellentmap[a:app b:call]", "error poormap[a:app b:app]", "finish poormap[a:app b:app]"}, calls)
		assert.Contains(t, log.String(), "panic: oops")

		other := measure.NewProfiler(measure.Config{})
		for _, option := range []measure.Option{measure.Enabled(false), measure.CountErrors(func(error) bool { return false })} {
			result, err := measure.Do(ctx, "a", func(context.Context) error { time.Sleep(ms); return errBroken }, option)
			assert.Same(t, errBroken, err)
			assert.Equal(t, measure.Result{Name: "a", Err: errBroken}, result)
		}
		take(ctx, "a", 0, nil, measure.Into(other))
		assert.Len(t, calls, 4)
		assert.EqualValues(t, []int64{2, 1}, []int64{p.All()[0].Count, other.All()[0].Count})
	})
}

func TestStatsCoverTheLatestSamples(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, p, _ := app(t, measure.Config{MaxSamples: 100})
		first := time.Now()
		for range 25 {
			take(ctx, "a", time.Hour, errBroken)
		}
		var last measure.Result
		for i := range 100 {
			last = take(ctx, "a", time.Duration(i*37%100+1)*ms, nil)
		}
		stats, _ := p.Stats("a")
		assert.Equal(t, measure.Stats{
			Name: "a", Count: 125, Errors: 25, ErrorRate: 0.2, FirstSeen: first, LastSeen: last.Started,
			Min: ms, Mean: 50500 * time.Microsecond, Max: 100 * ms, P50: 50 * ms, P90: 90 * ms, P95: 95 * ms, P99: 99 * ms,
		}, stats)
		p.Reset()
		_, found := p.Stats("a")
		assert.False(t, found)
	})
}

func TestNamesAreBounded(t *testing.T) {
	ctx, p, _ := app(t, measure.Config{MaxNames: 10})
	var callers sync.WaitGroup
	for i := range 100 {
		callers.Go(func() { take(ctx, fmt.Sprint(i, strings.Repeat("é", 1000)), 0, nil) })
	}
	callers.Wait()
	all := p.All()
	require.Len(t, all, 11)
	assert.Equal(t, measure.Other, all[0].Name)
	assert.EqualValues(t, 90, all[0].Count)
	assert.LessOrEqual(t, len(all[1].Name), 200)
}

func TestSnapshots(t *testing.T) {
	for capture, want := range map[measure.Capture][]any{
		0: nil, measure.CaptureErrors: {errBroken}, measure.CaptureValues: {2 * ms, 4 * ms}, measure.CaptureAll: {errBroken, 4 * ms},
	} {
		ctx, p, _ := app(t, measure.Config{Capture: capture, MaxSnapshots: 2})
		for i, failure := range []error{nil, nil, errBroken, nil} {
			take(ctx, "a", time.Duration(i+1)*ms, failure)
		}
		var got []any
		for _, s := range p.Snapshots("a") {
			if got = append(got, s.Value); s.Err != nil {
				got[len(got)-1] = s.Err
			}
		}
		assert.Equal(t, want, got)
	}
}

func TestFlushing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var table kittest.Log
		broken := func(context.Context, []measure.Stats) error { panic("oops") }
		ctx, p, log := app(t, measure.Config{FlushEvery: time.Minute, Channels: []measure.Channel{broken, measure.Table(&table)}})
		require.NoError(t, errors.Join(p.Start(ctx), p.Flush(ctx)))
		take(ctx, "db.find", 1500*time.Microsecond, nil)
		time.Sleep(2 * time.Minute)
		const printed = "NAME     COUNT  ERRORS  MIN    MEAN   P50    P90    P95    P99    MAX\ndb.find  1      0       1.5ms  1.5ms  1.5ms  1.5ms  1.5ms  1.5ms  1.5ms\n"
		assert.Equal(t, strings.Repeat(printed, 2), table.String())
		assert.Equal(t, 2, strings.Count(log.String(), "a flush failed"))

		assert.ErrorContains(t, p.Stop(ctx), "channel 1: panic: oops")
		time.Sleep(time.Hour)
		assert.NoError(t, p.Stop(ctx))
		assert.Equal(t, strings.Repeat(printed, 3), table.String())
	})
}

func BenchmarkDo(b *testing.B) {
	ctx, _, _ := app(b, measure.Config{})
	b.ReportAllocs()
	for b.Loop() {
		_, _ = measure.Do(ctx, "a", func(context.Context) error { return nil })
	}
}
