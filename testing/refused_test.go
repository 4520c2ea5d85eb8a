package wtest_test

import (
	"testing"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	wtest "github.com/warlock/warlock/testing"
)

func TestErrorsInAShapeOfTheApp(t *testing.T) {
	t.Parallel()
	shape := warlock.HTTP(func(config *whttp.Config) {
		config.RequestIDHeader = "trace"
		config.WriteError = func(c *whttp.Context, f whttp.Failure) error {
			return c.JSON(f.Status, map[string]int{"faults": len(f.Fields)})
		}
	})
	wtest.Config{Options: []warlock.Option{shape}}.New(t, products).Run(t, []wtest.Case{
		{Request: "POST /products", Body: `{"name":"Pen"}`, Errors: []string{"sku", "price"}, Want: `{"faults":2}`},
		{Request: "POST /products", Body: `{"sku":"P1","price":1}`, Errors: []string{"name"}},
	})
}
