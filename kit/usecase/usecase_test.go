package usecase_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/measure"
	"github.com/warlock/warlock/kit/retry"
	"github.com/warlock/warlock/kit/usecase"
	"github.com/warlock/warlock/reflectx/validate"
)

var errBroken = errors.New("broken")

type order struct {
	SKU      string `json:"sku" validate:"required"`
	Quantity int    `json:"quantity" validate:"required,gte=0"`
}

type guardKey struct{}

func app(t testing.TB, settings usecase.Config) (context.Context, *usecase.Runtime, *kittest.Log) {
	ctx, log := kittest.App(t)
	runtime := new(usecase.Runtime)
	runtime.Configure(settings)
	kittest.Provide(ctx, runtime)
	kittest.Provide(ctx, measure.NewProfiler(measure.Config{}))
	t.Cleanup(func() { assert.NoError(t, usecase.From(ctx).Stop(ctx)) })
	return ctx, usecase.From(ctx), log
}

func double(_ context.Context, n int) (int, error) { return 2 * n, nil }

// traced has every kind of step. Each notes its name, and the one named by failing fails.
func traced(t *testing.T, steps *[]string, failing string) *usecase.UseCase[order, string] {
	step := func(ctx context.Context, name string) error {
		if name != "guard" {
			assert.Equal(t, "from the guard", ctx.Value(guardKey{}), name)
		}
		if *steps = append(*steps, name); name == failing {
			return errBroken
		}
		return nil
	}
	before := func(ctx context.Context, in order) (order, error) {
		in.SKU += "+"
		return in, step(ctx, "before")
	}
	return &usecase.UseCase[order, string]{
		Name: "orders.place",
		Guards: []usecase.Guard[order]{
			func(ctx context.Context, _ order) (context.Context, error) {
				return context.WithValue(ctx, guardKey{}, "from the guard"), step(ctx, "guard")
			},
			func(context.Context, order) (context.Context, error) { return nil, nil },
		},
		Before:  []usecase.Before[order]{before, before},
		Handler: func(ctx context.Context, in order) (string, error) { return in.SKU, step(ctx, "handler") },
		After: []usecase.After[string]{
			func(context.Context, string) error { panic("oops") },
			func(ctx context.Context, out string) error {
				assert.NoError(t, ctx.Err())
				assert.False(t, kittest.InTx(ctx))
				assert.NotEmpty(t, usecase.ID(ctx))
				return step(ctx, "after "+out)
			},
		},
	}
}

func TestThePipeline(t *testing.T) {
	for _, c := range []struct {
		sku, failing, steps, out string
		last                     usecase.Step
	}{
		{"P", "", "guard before before handler after P++", "P++", usecase.StepHandler},
		{"P", "after P++", "guard before before handler after P++", "P++", usecase.StepHandler},
		{"P", "handler", "guard before before handler", "", usecase.StepHandler},
		{"P", "before", "guard before", "", usecase.StepBefore},
		{" ", "", "guard", "", usecase.StepValidation},
		{" ", "guard", "guard", "", usecase.StepGuards},
	} {
		ctx, runtime, log := app(t, usecase.Config{})
		var steps []string
		out, err := traced(t, &steps, c.failing).Run(ctx, order{SKU: c.sku})
		assert.Equal(t, c.steps, strings.Join(steps, " "))
		assert.Equal(t, c.out, out)
		switch {
		case c.last == usecase.StepValidation:
			assert.Equal(t, validate.Errors{{Path: "sku", Rule: "required", Message: "The sku is required"}}, err)
		case c.out == "":
			assert.Same(t, errBroken, err)
		default:
			assert.NoError(t, err)
			assert.Contains(t, log.String(), "panic: oops")
			assert.Equal(t, c.failing != "", strings.Contains(log.String(), "error=broken"))
		}
		record := runtime.History(ctx, "orders.place")[0]
		assert.Equal(t, c.last, record.Step)
		assert.Equal(t, err, record.Err)
	}
}

func TestAfterStepsWaitForTheCommitAndOutliveTheCaller(t *testing.T) {
	ctx, _, _ := app(t, usecase.Config{})
	ctx, cancel := context.WithCancel(ctx)
	ctx, commit := kittest.Tx(ctx)
	var steps []string
	_, err := traced(t, &steps, "").Run(ctx, order{SKU: "P"})
	require.NoError(t, err)
	assert.NotContains(t, steps, "after P++")
	cancel()
	commit()
	assert.Contains(t, steps, "after P++")
}

func TestRetryAndMeasuringWrapTheHandlerOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, runtime, _ := app(t, usecase.Config{Retry: []retry.Option{retry.Fixed(time.Hour)}, Measure: []measure.Option{measure.Range(time.Second, 3*time.Second)}})
		var ids []string
		befores := 0
		u := &usecase.UseCase[int, int]{
			Name:   "flaky",
			Before: []usecase.Before[int]{func(_ context.Context, n int) (int, error) { befores++; time.Sleep(time.Minute); return n, nil }},
			Retry:  []retry.Option{retry.Attempts(5)},
			Handler: func(ctx context.Context, n int) (int, error) {
				ids = append(ids, usecase.ID(ctx))
				if time.Sleep(time.Duration(len(ids)) * time.Second); len(ids) < 4 {
					return 0, errBroken
				}
				return n, nil
			},
		}
		began := time.Now()
		out, err := u.Run(usecase.WithID(ctx, "run-1"), 7)
		require.NoError(t, err)
		assert.Equal(t, []int{7, 1}, []int{out, befores})
		assert.Equal(t, []string{"run-1", "run-1", "run-1", "run-1"}, ids)
		assert.Equal(t, []usecase.Record{{
			ID: "run-1", UseCase: "flaky", Started: began, Ended: began.Add(3*time.Hour + 70*time.Second),
			Step: usecase.StepHandler, Attempts: 4, Latency: 4 * time.Second, Class: measure.Poor,
		}}, runtime.History(ctx, "flaky"))
		stats, _ := measure.From(ctx).Stats("flaky")
		assert.Equal(t, []any{int64(4), int64(3), 4 * time.Second}, []any{stats.Count, stats.Errors, stats.Max})
	})
}

func TestWhatIsNotRetried(t *testing.T) {
	inTx, _ := kittest.Tx(t.Context())
	retrying := []retry.Option{retry.Fixed(0)}
	for name, c := range map[string]struct {
		ctx     context.Context
		err     error
		options []retry.Option
		want    int
	}{
		"no policy":       {t.Context(), errBroken, nil, 1},
		"a 503":           {t.Context(), errs.Unavailable("down"), retrying, 3},
		"a 409":           {t.Context(), errs.Conflict("short"), retrying, 1},
		"a 409, by If":    {t.Context(), errs.Conflict("short"), append(retrying, retry.If(func(error) bool { return true })), 3},
		"a failed rule":   {t.Context(), validate.Fail("required").At("sku"), retrying, 1},
		"the caller's tx": {inTx, errBroken, retrying, 1},
	} {
		calls := 0
		u := &usecase.UseCase[struct{}, int]{Name: "a", Retry: c.options, Handler: func(context.Context, struct{}) (int, error) { calls++; return 0, c.err }}
		_, err := u.Run(c.ctx, struct{}{})
		assert.Equal(t, c.err, err, name)
		assert.Equal(t, c.want, calls, name)
	}
}

func TestAPanicIsRecordedAndGoesOn(t *testing.T) {
	ctx, runtime, _ := app(t, usecase.Config{})
	u := &usecase.UseCase[int, int]{Name: "a", Handler: func(context.Context, int) (int, error) { panic("oops") }}
	assert.PanicsWithValue(t, "oops", func() { _, _ = u.Run(ctx, 1) })
	assert.ErrorContains(t, runtime.History(ctx, "a")[0].Err, "panicked")
}

func TestInputsOfAnyKindAreValidated(t *testing.T) {
	_, err := (&usecase.UseCase[*order, int]{Name: "a", Handler: func(context.Context, *order) (int, error) { return 0, nil }}).Run(t.Context(), &order{})
	assert.ErrorContains(t, err, "sku")
	_, err = (&usecase.UseCase[[]order, int]{Name: "a", Handler: func(context.Context, []order) (int, error) { return 0, nil }}).Run(t.Context(), []order{{SKU: "P", Quantity: -1}})
	assert.ErrorContains(t, err, "0.quantity")
}

func TestMistakes(t *testing.T) {
	type badIn struct {
		Name string `validate:"requird"`
	}
	type badOut struct {
		Name string `res:"name,cast=strng"`
	}
	u := &usecase.UseCase[badIn, badOut]{Name: "a", Broadcast: &usecase.Broadcast[badOut]{}}
	_, err := u.Run(t.Context(), badIn{})
	assert.ErrorContains(t, err, "needs both a Name and a Handler")
	for _, want := range []string{"a Handler", "requird", "strng"} {
		assert.ErrorContains(t, u.Check(t.Context()), want)
	}
	assert.NoError(t, traced(t, nil, "").Check(t.Context()))
}

func BenchmarkRun(b *testing.B) {
	ctx, _, _ := app(b, usecase.Config{})
	u := &usecase.UseCase[order, int]{Name: "a", Handler: func(context.Context, order) (int, error) { return 0, nil }}
	b.ReportAllocs()
	for b.Loop() {
		_, _ = u.Run(ctx, order{SKU: "P"})
	}
}
