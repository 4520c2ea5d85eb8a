package telemetry_test

import (
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/telemetry"
)

// sdk is the real SDK, exporting to memory.
type sdk struct {
	traces *sdktrace.TracerProvider
	spans  *tracetest.InMemoryExporter
	reader *sdkmetric.ManualReader
}

func newSDK() *sdk {
	spans := tracetest.NewInMemoryExporter()
	return &sdk{sdktrace.NewTracerProvider(sdktrace.WithSyncer(spans)), spans, sdkmetric.NewManualReader()}
}

func (s *sdk) options(more ...telemetry.Option) []telemetry.Option {
	return append(more, telemetry.Traces(s.traces), telemetry.Metrics(sdkmetric.NewMeterProvider(sdkmetric.WithReader(s.reader))))
}

func (s *sdk) router(t testing.TB, options ...telemetry.Option) *whttp.Router {
	r := whttp.NewRouter(whttp.Config{Logger: slog.New(slog.DiscardHandler)})
	require.NoError(t, telemetry.Instrument(r, nil, s.options(options...)...))
	return r
}

func (s *sdk) span(t *testing.T, name string) tracetest.SpanStub {
	t.Helper()
	for _, span := range s.spans.GetSpans() {
		if span.Name == name {
			return span
		}
	}
	t.Fatalf("no span is named %q among %v", name, s.names())
	return tracetest.SpanStub{}
}

func (s *sdk) names() (names []string) {
	for _, span := range s.spans.GetSpans() {
		names = append(names, span.Name)
	}
	return names
}

// text is everything that the spans say.
func (s *sdk) text() string {
	var all strings.Builder
	for _, span := range s.spans.GetSpans() {
		fmt.Fprintln(&all, span.Name, span.Status.Description, plain(span.Attributes))
		for _, event := range span.Events {
			fmt.Fprintln(&all, plain(event.Attributes))
		}
	}
	return all.String()
}

// series maps the labels of each of a metric's series to its count or sum.
func (s *sdk) series(t *testing.T, name string) map[string]int {
	t.Helper()
	var collected metricdata.ResourceMetrics
	require.NoError(t, s.reader.Collect(t.Context(), &collected))
	found := map[string]int{}
	for _, scope := range collected.ScopeMetrics {
		for _, m := range scope.Metrics {
			if m.Name != name {
				continue
			}
			switch data := m.Data.(type) {
			case metricdata.Histogram[float64]:
				for _, point := range data.DataPoints {
					found[point.Attributes.Encoded(attribute.DefaultEncoder())] = int(point.Count)
				}
			case metricdata.Sum[int64]:
				for _, point := range data.DataPoints {
					found[point.Attributes.Encoded(attribute.DefaultEncoder())] = int(point.Value)
				}
			}
		}
	}
	return found
}

func plain(attributes []attribute.KeyValue) map[string]any {
	values := map[string]any{}
	for _, a := range attributes {
		values[string(a.Key)] = a.Value.AsInterface()
	}
	return values
}

// send returns once the request's span has ended. Headers are names and values in turn.
func send(handler http.Handler, method, target string, headers ...string) *httptest.ResponseRecorder {
	req := httptest.NewRequest(method, target, nil)
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, req)
	return answer
}

func failing(err error) whttp.Handler { return whttp.Func(func(*whttp.Context) error { return err }) }
