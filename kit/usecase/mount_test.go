package usecase_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/command"
	"github.com/warlock/warlock/kit/internal/kittest"
	"github.com/warlock/warlock/kit/usecase"
	"github.com/warlock/warlock/reflectx/validate"
)

type restock struct {
	SKU   string `json:"sku" validate:"required,known"`
	Stock int    `json:"stock" validate:"required,gte=0"`
}

// restocking returns a use case and the number of times that the rule "known" has run.
func restocking(t *testing.T) (context.Context, *usecase.UseCase[restock, string], *int) {
	ctx, _, _ := app(t, usecase.Config{})
	lookups, v := new(int), validate.New(nil)
	require.NoError(t, v.Add(validate.NewRule("known", func(_ context.Context, sku string) bool { *lookups++; return sku == "P1" })))
	kittest.Provide(ctx, v)
	return ctx, &usecase.UseCase[restock, string]{Name: "restock", Handler: func(_ context.Context, in restock) (string, error) {
		return fmt.Sprint(in.SKU, "=", in.Stock), nil
	}}, lookups
}

func TestOverHTTPInputIsValidatedOnce(t *testing.T) {
	ctx, u, lookups := restocking(t)
	byPointer := &usecase.UseCase[*restock, string]{Name: "pointer", Handler: func(ctx context.Context, in *restock) (string, error) { return u.Handler(ctx, *in) }}
	router := whttp.NewRouter(whttp.Config{Context: ctx})
	router.Post("/direct", whttp.Handle(u.Run))
	router.Post("/pointer", whttp.Handle(byPointer.Run))
	router.Post("/changed", whttp.Handle(func(ctx context.Context, in restock) (string, error) {
		in.SKU = "unknown"
		return u.Run(ctx, in)
	}))
	require.NoError(t, router.Build())

	for path, want := range map[string]struct {
		status, lookups int
		body            string
	}{"/direct": {200, 1, `"P1=0"`}, "/pointer": {200, 1, `"P1=0"`}, "/changed": {400, 2, `"input":"sku"`}} {
		*lookups = 0
		request, response := httptest.NewRequest(http.MethodPost, path, strings.NewReader(`{"sku":"P1","stock":0}`)), httptest.NewRecorder()
		request.Header.Set("Content-Type", "application/json")
		router.ServeHTTP(response, request)
		assert.Equal(t, want.status, response.Code, path)
		assert.Contains(t, response.Body.String(), want.body, path)
		assert.Equal(t, want.lookups, *lookups, path)
	}
}

func TestFromACommandInputIsValidatedOnce(t *testing.T) {
	ctx, u, lookups := restocking(t)
	var out strings.Builder
	runner := command.Runner{Commands: []command.Command{command.JSON(u.Name, "Set the stock", u.Run)}, Stdout: &out}
	require.NoError(t, runner.Run(ctx, []string{"restock", "--sku", "P1", "--stock", "0"}))
	assert.Equal(t, "\"P1=0\"\n", out.String())
	assert.Equal(t, 1, *lookups)
}
