// Package telemetry reports requests and queries as OpenTelemetry traces and metrics.
//
//	err := telemetry.Instrument(app.Router(), app.DB())
//
// It links the OpenTelemetry API alone: the program chooses the SDK and its
// exporters. Spans name a route's pattern and a statement's shape, and hold no
// path, query string, body or value of a statement.
package telemetry

import (
	"errors"
	"fmt"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/trace"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/orm"
)

const scope = "github.com/warlock/warlock/http/telemetry"

// Option configures [Instrument].
type Option func(*settings)

type settings struct {
	traces     trace.TracerProvider
	metrics    metric.MeterProvider
	propagator propagation.TextMapPropagator
	ownTraces  bool
	except     []string
}

// Traces replaces the global tracer provider.
func Traces(provider trace.TracerProvider) Option { return func(s *settings) { s.traces = provider } }

// Metrics replaces the global meter provider.
func Metrics(provider metric.MeterProvider) Option { return func(s *settings) { s.metrics = provider } }

// Propagator replaces W3C Trace Context and Baggage as what is read from a request's headers.
func Propagator(propagator propagation.TextMapPropagator) Option {
	return func(s *settings) { s.propagator = propagator }
}

// OwnTraces is for an API that strangers call. Each request starts a trace that
// links to its caller's, so a caller cannot choose what is sampled, or send baggage.
func OwnTraces() Option { return func(s *settings) { s.ownTraces = true } }

// Except leaves out routes, which are selected as in [whttp.Handler.Only].
func Except(selectors ...string) Option {
	return func(s *settings) { s.except = append(s.except, selectors...) }
}

// Instrument reports every request of r and every statement of db. Either may be
// nil. Call it once for each, in a module's Setup; the order of modules is free.
func Instrument(r *whttp.Router, db *orm.DB, options ...Option) error {
	s := settings{
		traces:     otel.GetTracerProvider(),
		metrics:    otel.GetMeterProvider(),
		propagator: propagation.NewCompositeTextMapPropagator(propagation.TraceContext{}, propagation.Baggage{}),
	}
	for _, option := range options {
		option(&s)
	}
	if s.traces == nil || s.metrics == nil || s.propagator == nil {
		return errors.New("telemetry.Instrument: a provider or the propagator is nil: leave its option out to use the default")
	}
	version := config.FrameworkVersion()
	tracer := s.traces.Tracer(scope, trace.WithInstrumentationVersion(version), trace.WithSchemaURL(semconv.SchemaURL))
	meter := s.metrics.Meter(scope, metric.WithInstrumentationVersion(version), metric.WithSchemaURL(semconv.SchemaURL))

	if r != nil {
		watcher, err := newRequests(tracer, meter, s)
		if err != nil {
			return fmt.Errorf("telemetry.Instrument: %w", err)
		}
		r.Use(whttp.Func(watcher.observe, whttp.RunFirst()).Except(s.except...))
	}
	if db != nil {
		if err := observeQueries(db, tracer, meter); err != nil {
			return fmt.Errorf("telemetry.Instrument: %w", err)
		}
	}
	return nil
}
