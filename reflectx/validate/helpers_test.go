package validate_test

import (
	"context"
	"errors"
	"strings"

	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

// send binds a body onto a copy of record, since presence is known only to bind.
func send[T any](ctx context.Context, record T, mode bind.Mode, body string) error {
	in, err := bind.ReadJSON([]byte(body))
	if err != nil {
		return err
	}
	defer in.Release()
	return in.Bind(ctx, &record, mode)
}

func create[T any](ctx context.Context, body string) error {
	var record T
	return send(ctx, record, bind.Create, body)
}

// failed lists the field errors as "path rule, path rule", and any other error as its text.
func failed(err error) string {
	return strings.Join(each(err, func(e validate.Error) string { return strings.TrimSpace(e.Path + " " + e.Rule) }), ", ")
}

func messages(err error) []string {
	return each(err, func(e validate.Error) string { return e.Message })
}

func each(err error, show func(validate.Error) string) (list []string) {
	fields, ok := errors.AsType[validate.Errors](err)
	if err != nil && !ok {
		return []string{"not a field error: " + err.Error()}
	}
	for _, field := range fields {
		list = append(list, show(field))
	}
	return list
}
