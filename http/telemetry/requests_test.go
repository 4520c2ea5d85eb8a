package telemetry_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/baggage"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/telemetry"
	"github.com/warlock/warlock/kit/errs"
)

const (
	callerTrace = "0af7651916cd43dd8448eb211c80319c"
	callerSpan  = "b7ad6b7169203331"
	sampled     = "00-" + callerTrace + "-" + callerSpan + "-01"
	unsampled   = "00-" + callerTrace + "-" + callerSpan + "-00"
)

func TestRequestSpan(t *testing.T) {
	s := newSDK()
	r := s.router(t)
	r.Get("/reset/:token", failing(nil))
	send(r, "GET", "http://shop.example:8080/reset/s3cret?key=s3cret", "Authorization", "Bearer s3cret", "User-Agent", "curl", "X-Request-Id", "r-1")

	span := s.span(t, "GET /reset/:token")
	assert.Equal(t, trace.SpanKindServer, span.SpanKind)
	assert.Equal(t, codes.Unset, span.Status.Code)
	assert.Equal(t, map[string]any{
		"http.request.method": "GET", "http.route": "/reset/:token", "http.response.status_code": int64(200), "http.request.id": "r-1",
		"url.scheme": "http", "network.protocol.version": "1.1", "server.address": "shop.example", "server.port": int64(8080),
		"client.address": "192.0.2.1", "user_agent.original": "curl",
	}, plain(span.Attributes))
	assert.NotContains(t, s.text(), "s3cret")
}

func TestPropagation(t *testing.T) {
	serve := func(parent string, options ...telemetry.Option) (s *sdk, plan string) {
		s = newSDK()
		r := s.router(t, options...)
		r.Get("/", whttp.Func(func(c *whttp.Context) error {
			plan = baggage.FromContext(c.Context()).Member("plan").Value()
			return nil
		}))
		require.Equal(t, 200, send(r, "GET", "/", "traceparent", parent, "baggage", "plan=gold").Code)
		return s, plan
	}

	s, plan := serve(sampled)
	assert.Equal(t, callerTrace, s.span(t, "GET /").SpanContext.TraceID().String())
	assert.Equal(t, callerSpan, s.span(t, "GET /").Parent.SpanID().String())
	assert.Equal(t, "gold", plan)

	s, _ = serve(unsampled)
	assert.Empty(t, s.names())
	assert.Len(t, s.series(t, "http.server.request.duration"), 1, "it is measured all the same")

	s, _ = serve("00-nonsense")
	assert.False(t, s.span(t, "GET /").Parent.IsValid())

	s, _ = serve(sampled, telemetry.Propagator(propagation.Baggage{}))
	assert.False(t, s.span(t, "GET /").Parent.IsValid())

	s, plan = serve(unsampled, telemetry.OwnTraces())
	own := s.span(t, "GET /")
	assert.False(t, own.Parent.IsValid())
	require.Len(t, own.Links, 1)
	assert.Equal(t, callerTrace, own.Links[0].SpanContext.TraceID().String())
	assert.Empty(t, plan)
}

func TestUnderAnInstrumentedServer(t *testing.T) {
	s := newSDK()
	r := s.router(t)
	r.Get("/", failing(nil))
	ctx, outer := s.traces.Tracer("outer").Start(t.Context(), "outer")
	req := httptest.NewRequestWithContext(ctx, "GET", "/", nil)
	req.Header.Set("traceparent", sampled)
	r.ServeHTTP(httptest.NewRecorder(), req)
	assert.Equal(t, outer.SpanContext(), s.span(t, "GET /").Parent)
}

func TestErrors(t *testing.T) {
	s := newSDK()
	r := s.router(t)
	r.Get("/guarded", failing(nil), whttp.Use(whttp.Guard(func(*whttp.Context) error { return errs.Forbidden("no") })))
	r.Get("/broken", failing(errors.New(`Get "https://bob:s3cret@pay.example/v1?key=s3cret": refused`)))
	r.Get("/cut", whttp.Handle(func(context.Context, whttp.None) (whttp.Stream, error) {
		return whttp.Stream{Write: func(_ context.Context, w io.Writer) error {
			_, err := io.WriteString(w, "half")
			return errors.Join(err, errors.New("the disk is gone"))
		}}, nil
	}))
	assert.Equal(t, 403, send(r, "GET", "/guarded").Code)
	assert.JSONEq(t, `{"error":"no"}`, send(r, "GET", "/guarded").Body.String(), "answered once")
	assert.Equal(t, 500, send(r, "GET", "/broken").Code)
	send(r, "GET", "/cut")

	refused := s.span(t, "GET /guarded")
	assert.Equal(t, codes.Unset, refused.Status.Code, "the client's mistake is not the server's")
	assert.Equal(t, int64(403), plain(refused.Attributes)["http.response.status_code"])

	broken := s.span(t, "GET /broken")
	assert.Equal(t, codes.Error, broken.Status.Code)
	assert.Equal(t, "500", plain(broken.Attributes)["error.type"])
	require.Len(t, broken.Events, 1)
	assert.Equal(t, `Get "https://REDACTED@pay.example/v1?REDACTED": refused`, plain(broken.Events[0].Attributes)["exception.message"])
	assert.NotContains(t, s.text(), "s3cret")

	assert.Equal(t, "interrupted", plain(s.span(t, "GET /cut").Attributes)["error.type"])
}

func explode(*whttp.Context) error { panic("boom") }

func TestPanic(t *testing.T) {
	s := newSDK()
	var logged strings.Builder
	r := whttp.NewRouter(whttp.Config{Logger: slog.New(slog.NewTextHandler(&logged, nil))})
	r.Get("/", whttp.Func(explode))
	require.NoError(t, telemetry.Instrument(r, nil, s.options()...))
	assert.Equal(t, 500, send(r, "GET", "/").Code)

	span := s.span(t, "GET /")
	assert.Equal(t, "panic: boom", span.Status.Description)
	assert.Equal(t, "panic", plain(span.Attributes)["error.type"])
	assert.Equal(t, int64(500), plain(span.Attributes)["http.response.status_code"])
	require.Len(t, span.Events, 1)
	assert.Contains(t, plain(span.Events[0].Attributes)["exception.stacktrace"], "telemetry_test.explode")
	assert.Contains(t, logged.String(), "telemetry_test.explode")
	assert.Equal(t, map[string]int{"http.request.method=GET,url.scheme=http": 0}, s.series(t, "http.server.active_requests"))
}

func TestClientsCannotAddSeries(t *testing.T) {
	s := newSDK()
	r := s.router(t)
	r.Get("/products/:id", failing(nil))
	r.Mount("/any", http.NotFoundHandler())
	for i := range 50 {
		send(r, "GET", fmt.Sprintf("http://host%d.example:%[1]d/products/%[1]d?q=%[1]d", i), "User-Agent", strings.Repeat("é\xff", 500+i))
		send(r, "GET", fmt.Sprint("/missing/", i))
		send(r, fmt.Sprint("VERB", i), fmt.Sprint("/any/", i))
	}
	const rest = "network.protocol.version=1.1,url.scheme=http"
	assert.Equal(t, map[string]int{
		"http.request.method=GET,http.response.status_code=200,http.route=/products/:id," + rest: 50,
		"http.request.method=GET,http.response.status_code=404," + rest:                          50,
		"http.request.method=_OTHER,http.response.status_code=404,http.route=/any/*path," + rest: 50,
	}, s.series(t, "http.server.request.duration"))
	assert.Subset(t, []string{"GET /products/:id", "GET", "HTTP /any/*path"}, s.names())
	assert.Equal(t, "VERB0", plain(s.span(t, "HTTP /any/*path").Attributes)["http.request.method_original"])

	agent := plain(s.span(t, "GET /products/:id").Attributes)["user_agent.original"].(string)
	assert.LessOrEqual(t, len(agent), 256)
	assert.True(t, utf8.ValidString(agent))
}

func TestActiveRequests(t *testing.T) {
	s := newSDK()
	r := s.router(t)
	var during map[string]int
	r.Get("/", whttp.Func(func(*whttp.Context) error {
		during = s.series(t, "http.server.active_requests")
		return nil
	}))
	send(r, "GET", "https://shop.example/")
	assert.Equal(t, map[string]int{"http.request.method=GET,url.scheme=https": 1}, during)
}

func TestExcept(t *testing.T) {
	s := newSDK()
	r := s.router(t, telemetry.Except("/health"))
	r.Get("/health", failing(nil))
	send(r, "GET", "/health")
	send(r, "GET", "/other")
	assert.Equal(t, []string{"GET"}, s.names())

	r = newSDK().router(t, telemetry.Except("/helth"))
	r.Get("/health", failing(nil))
	assert.ErrorContains(t, r.Build(), "/health")
}

// globalSDK is made once, since only the first global provider reaches tracers made before it.
var globalSDK = sync.OnceValue(newSDK)

func TestGlobalProviderMayBeSetLater(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	require.NoError(t, telemetry.Instrument(r, nil))
	s := globalSDK()
	s.spans.Reset()
	otel.SetTracerProvider(s.traces)
	send(r, "GET", "/")
	assert.Equal(t, []string{"GET"}, s.names())

	assert.ErrorContains(t, telemetry.Instrument(r, nil, telemetry.Traces(nil)), "is nil")
}

func TestOnlyTheAPIIsLinked(t *testing.T) {
	linked, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	assert.Contains(t, string(linked), "go.opentelemetry.io/otel/trace\n")
	for _, heavy := range []string{"otel/sdk", "otel/exporters", "jackc/pgx", "go-sql-driver"} {
		assert.NotContains(t, string(linked), heavy)
	}
}
