package bind_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/reflectx/bind"
	"github.com/warlock/warlock/reflectx/validate"
)

const formType = "application/x-www-form-urlencoded"

func request(target, contentType, body string) *http.Request {
	r := httptest.NewRequest(http.MethodPost, target, strings.NewReader(body))
	if contentType != "" {
		r.Header.Set("Content-Type", contentType)
	}
	return r
}

func from[T any](r *http.Request, options ...bind.Option) (dst T, err error) {
	err = bind.Request(r.Context(), r, &dst, options...)
	return dst, err
}

func fromJSON[T any](body string, options ...bind.Option) (T, error) {
	return from[T](request("/", "application/json", body), options...)
}

func fromForm[T any](body string, options ...bind.Option) (T, error) {
	return from[T](request("/", formType, body), options...)
}

func fromQuery[T any](query string, options ...bind.Option) (T, error) {
	return from[T](httptest.NewRequest(http.MethodGet, "/?"+query, nil), options...)
}

// update binds a body onto a copy of stored.
func update[T any](ctx context.Context, stored T, mode bind.Mode, body string) (T, error) {
	in, err := bind.ReadJSON([]byte(body))
	if err != nil {
		return stored, err
	}
	defer in.Release()
	err = in.Bind(ctx, &stored, mode)
	return stored, err
}

// good returns a value that was bound without an error.
func good[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// failed lists the field errors as "path rule", and any other error as its text.
func failed[T any](_ T, err error) (list []string) {
	fields, ok := errors.AsType[validate.Errors](err)
	if err != nil && !ok {
		return []string{"not a field error: " + err.Error()}
	}
	for _, field := range fields {
		list = append(list, strings.TrimSpace(field.Path+" "+field.Rule))
	}
	return list
}

func messages(t *testing.T, err error) (list []string) {
	t.Helper()
	var fields validate.Errors
	require.ErrorAs(t, err, &fields)
	for _, field := range fields {
		list = append(list, field.Message)
	}
	return list
}

func refusal(t *testing.T, err error) *bind.Error {
	t.Helper()
	var refused *bind.Error
	require.ErrorAs(t, err, &refused)
	return refused
}
