package telemetry_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/telemetry"
)

func Example() {
	spans := tracetest.NewInMemoryExporter()
	provider := sdktrace.NewTracerProvider(sdktrace.WithSyncer(spans))

	r := whttp.NewRouter(whttp.Config{})
	r.Get("/products/:id", whttp.Func(func(*whttp.Context) error { return nil }))
	if err := telemetry.Instrument(r, nil, telemetry.Traces(provider)); err != nil {
		log.Fatal(err)
	}

	r.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/products/7", nil))
	fmt.Println(spans.GetSpans()[0].Name)
	// Output: GET /products/:id
}
