package command

import (
	"context"
	"errors"
	"net/url"
	"reflect"
	"strings"

	"github.com/spf13/cobra"

	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

// invocation is one run of a command.
type invocation struct {
	Command
	signature *signature
	// values are the flags that were given.
	values url.Values
	start  func(context.Context, Needed) (func() error, error)
}

func (call invocation) execute(cmd *cobra.Command, args []string) error {
	ctx, values := ambient.Derive(cmd.Context())
	var err error
	if values.Params, err = call.signature.params(args); err != nil {
		return misuse(cmd, err)
	}
	in := reflect.New(call.input).Interface()
	prepare := func() error {
		if err := bind.Values(ctx, call.values, in); err != nil {
			if _, ok := errors.AsType[validate.Errors](err); ok {
				return misuse(cmd, call.word(ctx, err))
			}
			return call.word(ctx, err)
		}
		ctx = &ambient.Validated{Context: ctx, Input: in}
		for _, check := range call.checks {
			if err := check.run(ctx, in); err != nil {
				return call.word(ctx, err)
			}
		}
		return nil
	}

	// Nothing is started for a line that is wrong, unless it takes the database to tell.
	if !call.signature.queries {
		if err := prepare(); err != nil {
			return err
		}
	}
	return call.connected(ctx, func() error {
		if call.signature.queries {
			if err := prepare(); err != nil {
				return err
			}
		}
		return call.word(ctx, call.run(ctx, in))
	})
}

func (call invocation) connected(ctx context.Context, work func() error) (err error) {
	if call.start == nil {
		return work()
	}
	stop, err := call.start(ctx, call.needed)
	if err != nil {
		return err
	}
	if stop != nil {
		defer func() {
			if stopErr := stop(); stopErr != nil {
				err = errors.Join(err, stopErr)
			}
		}()
	}
	return work()
}

// word translates the errors that carry keys, and names fields as the command line does.
func (call invocation) word(ctx context.Context, err error) error {
	if fields, ok := validate.Explain(ctx, err); ok {
		lines := make([]string, len(fields))
		for i, field := range fields {
			if lines[i] = field.Message; field.Path != "" {
				lines[i] = call.signature.label(field.Path) + ": " + field.Message
			}
		}
		return worded{strings.Join(lines, "\n"), err}
	}
	if keyed, ok := errors.AsType[*errs.Error](err); ok {
		return worded{strings.Replace(err.Error(), keyed.Key, i18n.T(ctx, keyed.Key, keyed.Args), 1), err}
	}
	return err
}
