package telemetry_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"
	metricnoop "go.opentelemetry.io/otel/metric/noop"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	tracenoop "go.opentelemetry.io/otel/trace/noop"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/telemetry"
)

func BenchmarkRequest(b *testing.B) {
	run := func(name string, options ...telemetry.Option) {
		r := whttp.NewRouter(whttp.Config{})
		r.Get("/products/:id", failing(nil))
		if options != nil {
			require.NoError(b, telemetry.Instrument(r, nil, options...))
		}
		req := httptest.NewRequest(http.MethodGet, "/products/7", nil)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				r.ServeHTTP(httptest.NewRecorder(), req)
			}
		})
	}
	run("bare")
	run("no SDK", telemetry.Traces(tracenoop.NewTracerProvider()), telemetry.Metrics(metricnoop.NewMeterProvider()))
	unexported := newSDK()
	unexported.traces = sdktrace.NewTracerProvider()
	run("sampled", unexported.options()...)
}
