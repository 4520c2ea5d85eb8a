package telemetry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.45.0"
	"go.opentelemetry.io/otel/semconv/v1.45.0/httpconv"
	"go.opentelemetry.io/otel/trace"

	whttp "github.com/warlock/warlock/http"
)

const (
	requestIDKey = attribute.Key("http.request.id")
	otherMethod  = "_OTHER"
	// maxHeader bounds what a client's header may put into a span.
	maxHeader = 256
)

var knownMethods = []string{
	http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete,
	http.MethodHead, http.MethodOptions, http.MethodConnect, http.MethodTrace, "QUERY",
}

type requests struct {
	settings
	tracer   trace.Tracer
	duration httpconv.ServerRequestDuration
	active   httpconv.ServerActiveRequests
}

func newRequests(tracer trace.Tracer, meter metric.Meter, s settings) (*requests, error) {
	duration, durationErr := httpconv.NewServerRequestDuration(meter)
	active, activeErr := httpconv.NewServerActiveRequests(meter)
	return &requests{s, tracer, duration, active}, errors.Join(durationErr, activeErr)
}

// observe is the middleware. Only labels reach the metrics, and each of them has few values.
func (r *requests) observe(c *whttp.Context) (err error) {
	started, req := time.Now(), c.Request()
	name, labels := describe(req, c.Route())
	ctx, span := r.start(c.Context(), req, name, labels)
	var failed *failedQueries
	if span.IsRecording() {
		span.SetAttributes(details(ctx, req)...)
		ctx, failed = watchFailedQueries(ctx)
	}
	c.SetContext(ctx)

	methodAndScheme := attribute.NewSet(labels[0], labels[1])
	r.active.AddSet(ctx, 1, methodAndScheme)
	defer func() {
		panicked := recover()
		status := cmp.Or(c.Status(), http.StatusInternalServerError)
		outcome := []attribute.KeyValue{semconv.HTTPResponseStatusCode(status)}
		if kind := faultOf(ctx, status, err, panicked); kind != "" {
			outcome = append(outcome, semconv.ErrorTypeKey.String(kind))
			recordFault(span, failed, err, panicked)
		}
		span.SetAttributes(outcome...)
		span.End()
		r.active.AddSet(ctx, -1, methodAndScheme)
		r.duration.RecordSet(ctx, time.Since(started).Seconds(), attribute.NewSet(append(labels, outcome...)...))
		if panicked != nil {
			// The router answers and logs it, and still finds the first stack.
			panic(panicked)
		}
	}()
	err = c.Next()
	c.Fail(err)
	return err
}

func (r *requests) start(ctx context.Context, req *http.Request, name string, labels []attribute.KeyValue) (context.Context, trace.Span) {
	options := []trace.SpanStartOption{trace.WithSpanKind(trace.SpanKindServer), trace.WithAttributes(labels...)}
	headers := propagation.HeaderCarrier(req.Header)
	switch outer := trace.SpanContextFromContext(ctx); {
	case outer.IsValid() && !outer.IsRemote():
		// The server that the app is mounted in has read the headers.
	case r.ownTraces:
		options = append(options, trace.WithNewRoot())
		if caller := trace.LinkFromContext(r.propagator.Extract(ctx, headers)); caller.SpanContext.IsValid() {
			options = append(options, trace.WithLinks(caller))
		}
	default:
		ctx = r.propagator.Extract(ctx, headers)
	}
	return r.tracer.Start(ctx, name, options...)
}

// describe returns the span's name, and labels that begin with the method and the scheme.
func describe(req *http.Request, route *whttp.Route) (name string, labels []attribute.KeyValue) {
	name, method, scheme := req.Method, req.Method, "http"
	if method != route.Method && !slices.Contains(knownMethods, method) {
		name, method = "HTTP", otherMethod
	}
	if req.TLS != nil {
		scheme = "https"
	}
	version := strconv.Itoa(req.ProtoMajor)
	if req.ProtoMajor == 1 {
		// net/http takes any digit as the minor version.
		version = []string{"1.0", "1.1"}[min(req.ProtoMinor, 1)]
	}
	labels = append(make([]attribute.KeyValue, 0, 6),
		semconv.HTTPRequestMethodKey.String(method), semconv.URLScheme(scheme), semconv.NetworkProtocolVersion(version))
	if route.Path != "" {
		name, labels = name+" "+route.Path, append(labels, semconv.HTTPRoute(route.Path))
	}
	return name, labels
}

// details are for the span alone, since a client chooses them.
func details(ctx context.Context, req *http.Request) []attribute.KeyValue {
	list := append(make([]attribute.KeyValue, 0, 6), requestIDKey.String(whttp.RequestID(ctx)))
	if !slices.Contains(knownMethods, req.Method) {
		list = append(list, semconv.HTTPRequestMethodOriginal(clip(req.Method, maxHeader)))
	}
	if client := whttp.ClientIP(ctx); client.IsValid() {
		list = append(list, semconv.ClientAddress(client.String()))
	}
	if agent := req.UserAgent(); agent != "" {
		list = append(list, semconv.UserAgentOriginal(clip(agent, maxHeader)))
	}
	host, portText, err := net.SplitHostPort(req.Host)
	if err != nil {
		host = strings.Trim(req.Host, "[]")
	}
	if host != "" {
		list = append(list, semconv.ServerAddress(clip(host, maxHeader)))
	}
	if port, err := strconv.ParseUint(portText, 10, 16); err == nil {
		list = append(list, semconv.ServerPort(int(port)))
	}
	return list
}

// faultOf is the error.type of a request that the server failed, else "".
func faultOf(ctx context.Context, status int, err error, panicked any) string {
	switch {
	case panicked != nil:
		return "panic"
	case status >= http.StatusInternalServerError:
		return strconv.Itoa(status)
	case err != nil && status < http.StatusBadRequest && ctx.Err() == nil:
		return "interrupted"
	}
	return ""
}

func recordFault(span trace.Span, failed *failedQueries, err error, panicked any) {
	if !span.IsRecording() {
		return
	}
	var message string
	var facts []attribute.KeyValue
	switch {
	case panicked != nil:
		message = failed.scrub(fmt.Sprint("panic: ", panicked))
		facts = append(facts, semconv.ExceptionType(fmt.Sprintf("%T", panicked)), semconv.ExceptionStacktrace(clip(string(debug.Stack()), maxStack)))
	case err != nil:
		message = failed.scrub(fmt.Sprint(err))
		facts = append(facts, semconv.ExceptionType(fmt.Sprintf("%T", err)))
	}
	if facts != nil {
		span.AddEvent(semconv.ExceptionEventName, trace.WithAttributes(append(facts, semconv.ExceptionMessage(message))...))
	}
	span.SetStatus(codes.Error, message)
}
