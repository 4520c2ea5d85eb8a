// Package usecase runs a business operation the same way from HTTP, a command,
// a job or a test:
//
//	guards → validation → before → handler → after → broadcast
//
// Retries and measuring wrap the handler alone. Observers watch from the side,
// and can neither fail a run nor slow it.
package usecase

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/internal/background"
	"github.com/warlock/warlock/kit/measure"
	"github.com/warlock/warlock/kit/retry"
	"github.com/warlock/warlock/reflectx/resource"
	"github.com/warlock/warlock/reflectx/validate"
)

// Guard decides whether a run may go on. It sees input that may not be validated
// yet. The context that it returns, unless nil, is that of all later steps.
type Guard[In any] func(ctx context.Context, in In) (context.Context, error)

// Before returns the input for the next step.
type Before[In any] func(ctx context.Context, in In) (In, error)

// After is a side effect of a successful run. Its error or panic is logged, and
// changes nothing for the caller or the other steps.
type After[Out any] func(ctx context.Context, out Out) error

// UseCase is one operation. It needs a Name and a Handler, and must not be
// changed or copied once it has run. One value may serve many applications at once.
type UseCase[In, Out any] struct {
	// Name identifies it in history, statistics and broadcasts, like "orders.place".
	Name        string
	Description string

	Guards  []Guard[In]
	Before  []Before[In]
	Handler func(ctx context.Context, in In) (Out, error)
	// After steps run before Run returns, even if the caller has gone; inside the
	// caller's transaction they wait for its commit.
	After []After[Out]
	// Broadcast, if set, publishes each success.
	Broadcast *Broadcast[Out]
	Observer  Observer

	// Retry, unless nil, lets a failed handler run again, but never inside the
	// caller's transaction. Without [retry.If], 4xx and validation errors are final.
	Retry []retry.Option
	// Measure applies to each attempt, which is recorded in the application's profiler under Name.
	Measure []measure.Option

	// alone stands in for the application's runtime where there is none.
	alone notifier
}

// Run runs the pipeline, and returns the error of the step that stopped it, as it is.
func (u *UseCase[In, Out]) Run(ctx context.Context, in In) (out Out, err error) {
	if err := u.complete(); err != nil {
		return out, err
	}
	r := begin(ctx, u.Name, u.Observer, &u.alone)
	if r.observed() {
		r.input = in
	}
	r.executing()
	// A panic is recorded as a failure, and goes on with its stack whole.
	defer func() {
		if r.Ended.IsZero() {
			r.finish(errPanicked)
		}
	}()

	if ctx, in, err = u.prepare(r, in); err == nil {
		out, err = u.handle(ctx, r, in)
	}
	if err != nil {
		r.finish(err)
		return *new(Out), err
	}
	ctx = context.WithoutCancel(ctx)
	u.after(ctx, r, out)
	if r.observed() {
		r.output = out
	}
	r.finish(nil)
	u.Broadcast.send(ctx, r, out)
	return out, nil
}

// Check reports the mistakes that would otherwise show in the first run: a
// missing field, bad rules in In, or an Out that cannot be broadcast.
func (u *UseCase[In, Out]) Check(ctx context.Context) error {
	problems := validate.From(ctx).Check(reflect.TypeFor[In]())
	if u.Broadcast != nil && u.Broadcast.Payload == nil {
		problems = errors.Join(problems, resource.Check(reflect.TypeFor[Out]()))
	}
	if problems != nil {
		problems = fmt.Errorf("usecase %q: %w", u.Name, problems)
	}
	return errors.Join(u.complete(), problems)
}

func (u *UseCase[In, Out]) complete() error {
	if u.Name == "" || u.Handler == nil {
		return fmt.Errorf("usecase %q, from %v to %v: it needs both a Name and a Handler", u.Name, reflect.TypeFor[In](), reflect.TypeFor[Out]())
	}
	return nil
}

func (u *UseCase[In, Out]) prepare(r *run, in In) (context.Context, In, error) {
	var ctx context.Context = r
	r.Step = StepGuards
	for _, guard := range u.Guards {
		next, err := guard(ctx, in)
		if err != nil {
			return ctx, in, err
		}
		if next != nil {
			ctx = next
		}
	}
	r.Step = StepValidation
	if !validated(ctx, &in) {
		if err := validate.Value(ctx, &in); err != nil {
			return ctx, in, err
		}
	}
	r.Step = StepBefore
	for _, before := range u.Before {
		var err error
		if in, err = before(ctx, in); err != nil {
			return ctx, in, err
		}
	}
	return ctx, in, nil
}

// validated reports whether in is what a request or command has bound. The binder
// has then had the last word: it knew which fields were sent, which a plain value cannot tell.
func validated[In any](ctx context.Context, in *In) bool {
	bound, ok := ambient.ValidatedInput(ctx).(*In)
	return ok && reflect.DeepEqual(bound, in)
}

func (u *UseCase[In, Out]) handle(ctx context.Context, r *run, in In) (Out, error) {
	r.Step = StepHandler
	measuring := slices.Concat(r.settings.Measure, u.Measure)
	attempt := func(ctx context.Context) (Out, error) {
		r.Attempts++
		out, result, err := measure.Value(ctx, u.Name, func(ctx context.Context) (Out, error) { return u.Handler(ctx, in) }, measuring...)
		r.Latency, r.Class = result.Latency, result.Class
		return out, err
	}
	// In the caller's transaction, the writes of a failed attempt would still be there.
	if u.Retry == nil && r.settings.Retry == nil || ambient.From(ctx).AfterCommit != nil {
		return attempt(ctx)
	}
	unlessRefused := retry.If(func(err error) bool {
		_, invalid := validate.Explain(ctx, err)
		return !invalid && errs.Status(err)/100 != 4
	})
	return retry.Value(ctx, attempt, slices.Concat([]retry.Option{unlessRefused}, r.settings.Retry, u.Retry)...)
}

func (u *UseCase[In, Out]) after(ctx context.Context, r *run, out Out) {
	if len(u.After) == 0 {
		return
	}
	r.whenCommitted(ctx, func(ctx context.Context) {
		for i, step := range u.After {
			if err := background.Call(func() error { return step(ctx, out) }); err != nil {
				r.logger().ErrorContext(ctx, "usecase: an after step failed", "step", i+1, "error", err)
			}
		}
	})
}
