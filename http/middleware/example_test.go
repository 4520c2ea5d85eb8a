package middleware_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"time"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/kit/cache"
)

func Example() {
	// Inside an app, the middleware finds the app's cache by itself.
	store, err := cache.Open("memory://")
	if err != nil {
		panic(err)
	}
	defer func() { _ = store.Stop(context.Background()) }()

	orders := 0
	place := func(context.Context, whttp.None) (int, error) {
		orders++
		return orders, nil
	}
	r := whttp.NewRouter(whttp.Config{})
	r.Post("/orders", whttp.Handle(place), whttp.Use(
		middleware.RateLimit(2, time.Minute, middleware.Store(store)),
		middleware.Idempotency(middleware.Store(store)),
	))

	for range 3 {
		req, w := httptest.NewRequest(http.MethodPost, "/orders", nil), httptest.NewRecorder()
		req.Header.Set("Idempotency-Key", "checkout-1")
		r.ServeHTTP(w, req)
		fmt.Println(w.Code, w.Body)
	}
	// Output:
	// 200 1
	// 200 1
	// 429 {"error":"Too many requests; try again later","errorCode":"EC102"}
}
