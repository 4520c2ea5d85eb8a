package whttp_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/validate"
)

const internalError = `{"error":"Something went wrong on our side"}`

type unwritable struct{}

func (unwritable) MarshalJSON() ([]byte, error) { return nil, errors.New("secret cause") }

func TestErrorShapes(t *testing.T) {
	short := errs.Conflict("Only :n left").WithArg("n", 2).WithCode("STOCK").WithPayload("left", 2).WithPayload("error", "x").
		WithRetryAfter(1500 * time.Millisecond).WithCause(errors.New("secret cause"))
	for name, c := range map[string]struct {
		handler whttp.Handler
		status  int
		body    string
		logged  string
	}{
		"service":       {fails(fmt.Errorf("wrapped: %w", short)), 409, `{"error":"Only 2 left","errorCode":"STOCK","left":2}`, ""},
		"field":         {fails(validate.Fail("required").At("sku")), 400, `{"errors":[{"input":"sku","error":"The sku is required"}]}`, ""},
		"shown 500":     {fails(errs.Internal("Broken")), 500, `{"error":"Broken"}`, "Broken"},
		"planned 503":   {fails(errs.Unavailable("Closed")), 503, `{"error":"Closed"}`, ""},
		"unexpected":    {fails(errors.New("secret cause")), 500, internalError, "secret cause"},
		"own cancel":    {fails(context.Canceled), 500, internalError, "context canceled"},
		"no status":     {fails(errs.New(200, "fine")), 500, internalError, "fine"},
		"typed nil":     {fails((*errs.Error)(nil)), 500, internalError, "nil"},
		"panic":         {whttp.Func(func(*whttp.Context) error { panic(short) }), 500, internalError, "panic: Only"},
		"half a body":   {returns([]any{1, unwritable{}}), 500, internalError, "secret cause"},
		"bad payload":   {fails(short.WithPayload("x", unwritable{})), 500, internalError, "secret cause"},
		"second answer": {whttp.Func(func(c *whttp.Context) error { _ = c.JSON(200, 1); return c.JSON(200, 2) }), 200, "1", "already answered"},
	} {
		t.Run(name, func(t *testing.T) {
			r, log := newRouter(whttp.Config{})
			r.Get("/", c.handler)
			w := call(r, "GET /")
			expect(t, w, c.status, c.body)
			assert.Equal(t, "application/json; charset=utf-8", w.Header().Get("Content-Type"))
			if name == "service" {
				assert.Equal(t, "2", w.Header().Get("Retry-After"))
			}
			records := log.records(t)
			if c.logged == "" {
				assert.Empty(t, records)
				return
			}
			require.Len(t, records, 1)
			assert.Contains(t, records[0]["error"], c.logged)
			assert.Equal(t, w.Header().Get("X-Request-Id"), records[0]["request_id"])
		})
	}
}

func TestRevealErrors(t *testing.T) {
	r, _ := newRouter(whttp.Config{RevealErrors: true})
	r.Get("/error", fails(errors.New("no table")))
	r.Get("/panic", whttp.Func(func(*whttp.Context) error { panic("boom") }))
	expect(t, call(r, "GET /error"), 500, `{"error":"Something went wrong on our side","detail":"no table"}`)
	body := call(r, "GET /panic").Body.String()
	assert.Contains(t, body, `"detail":"panic: boom"`)
	assert.Contains(t, body, "failure_test.go")
}

func TestOwnMappingAndShapes(t *testing.T) {
	writer := func(label string) whttp.ErrorWriter {
		return func(c *whttp.Context, f whttp.Failure) error {
			if f.Code == "BREAK" {
				panic("the writer broke")
			}
			return c.Bytes(f.Status, "text/plain", fmt.Append(nil, label, ": ", f.Message, len(f.Fields)))
		}
	}
	r, _ := newRouter(whttp.Config{WriteError: writer("app")})
	r.MapErrors(func(err error) error { return err })
	r.MapErrors(func(err error) error {
		if errors.Is(err, fs.ErrNotExist) {
			return errs.NotFound("Gone")
		}
		return nil
	})
	r.WriteErrorsFor("application/vnd.api+json", writer("api"))
	r.Get("/mapped", fails(fs.ErrNotExist))
	r.Get("/fields", fails(validate.Fail("required").At("a")))
	r.Get("/broken", fails(errs.Conflict("Clash").WithCode("BREAK")))
	r.Get("/own", whttp.Func(func(c *whttp.Context) error { c.SetErrorWriter(writer("own")); return errs.Forbidden("No") }))

	expect(t, call(r, "GET /mapped"), 404, "app: Gone0")
	expect(t, call(r, "GET /fields"), 400, "app: The input is not valid1")
	expect(t, call(r, "GET /broken"), 409, `{"error":"Clash","errorCode":"BREAK"}`)
	expect(t, call(r, "GET /own"), 403, "own: No0")
	for accept, want := range map[string]string{
		"application/vnd.api+json": "api", "Application/VND.api+json, */*;q=0.1": "api",
		"application/json, application/vnd.api+json;q=0.5": "app", "application/vnd.api+json;q=0": "app", "*/*": "app",
	} {
		w := call(r, "GET /nothing", "Accept", accept)
		expect(t, w, 404, want+": There is nothing at this address0")
		assert.True(t, strings.HasPrefix(w.Header().Get("Vary"), "Accept, "))
	}

	r, _ = newRouter(whttp.Config{Validation: whttp.ValidationShape{Status: 422, ListKey: "issues", InputKey: "field", DetailKey: "text"}})
	r.Post("/:shop", whttp.Handle(echo[line]))
	expect(t, call(r, "POST /1 {}"), 422, `{"issues":[{"field":"name","text":"The name is required"}]}`)
}

func TestARepositorySaysWhyAValueDoesNotFit(t *testing.T) {
	r, reason := plainRouter(), validate.Fail("integer").At("floor")
	r.Get("/unfit", fails(errs.BadRequest("orm.invalidValue").WithCause(reason)))
	r.Get("/other", fails(errs.BadRequest("No").WithCause(reason)))
	expect(t, call(r, "GET /unfit"), 400, `{"errors":[{"input":"floor","error":"The floor must be a whole number"}]}`)
	expect(t, call(r, "GET /other"), 400, `{"error":"No"}`)
}

func TestRequestID(t *testing.T) {
	r := plainRouter()
	id := func(headers ...string) string { return call(r, "GET /", headers...).Header().Get("X-Request-Id") }
	assert.Regexp(t, "^[0-9a-f]{32}$", id())
	first := id()
	assert.NotEqual(t, first, id())
	assert.Equal(t, "edge-1", id("X-Request-Id", "edge-1"))
	for _, bad := range []string{"", "a\nb", "é", strings.Repeat("x", 129)} {
		assert.Len(t, id("X-Request-Id", bad), 32)
	}
	r, _ = newRouter(whttp.Config{RequestIDHeader: "x-trace"})
	assert.Equal(t, "7", call(r, "GET /", "X-Trace", "7").Header().Get("X-Trace"))
}

func TestClientIP(t *testing.T) {
	r, _ := newRouter(whttp.Config{TrustedProxies: []string{"10.0.0.0/8", " fd00::1 ", ""}})
	r.Get("/", whttp.Func(func(c *whttp.Context) error {
		return c.Bytes(200, "text/plain", []byte(whttp.ClientIP(c.Context()).String()))
	}))
	for _, c := range []struct {
		peer   string
		header http.Header
		want   string
	}{
		{"10.0.0.1:1", http.Header{"X-Forwarded-For": {"192.0.2.1, 198.51.100.7"}}, "198.51.100.7"},
		{"203.0.113.5:1", http.Header{"X-Forwarded-For": {"192.0.2.1, 198.51.100.7"}}, "203.0.113.5"},
		{"[::ffff:10.0.0.1]:1", http.Header{"X-Forwarded-For": {"192.0.2.1", "198.51.100.7:4711,10.0.0.2,"}}, "198.51.100.7"},
		{"[fd00::1%eth0]:1", http.Header{"X-Forwarded-For": {"[2001:db8::7]"}}, "2001:db8::7"},
		{"10.0.0.1:1", http.Header{"X-Real-Ip": {"198.51.100.7"}}, "198.51.100.7"},
		{"10.0.0.1:1", http.Header{"X-Forwarded-For": {"192.0.2.1, unknown"}}, "invalid IP"},
		{"10.0.0.1:1", http.Header{}, "10.0.0.1"},
	} {
		req, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
		req.RemoteAddr, req.Header = c.peer, c.header
		r.ServeHTTP(w, req)
		assert.Equal(t, c.want, w.Body.String(), c)
	}
}

func TestAccessLog(t *testing.T) {
	r, log := newRouter(whttp.Config{AccessLog: true})
	r.Get("/health", says(""), whttp.Quiet())
	r.Get("/users/:id", returns("ok"), whttp.Use(whttp.Guard(func(c *whttp.Context) error {
		ctx, values := ambient.Derive(c.Context())
		values.User = &ambient.User{Type: "admin", ID: 7}
		c.SetContext(ctx)
		return nil
	})))
	r.Get("/slow", whttp.Func(func(c *whttp.Context) error { return c.Context().Err() }))
	call(r, "GET /health")
	call(r, "GET /users/1?token=secret", "X-Request-Id", "r1")
	gone, hangUp := context.WithCancel(t.Context())
	hangUp()
	r.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(gone, http.MethodGet, "/slow", nil))

	records := log.records(t)
	require.Len(t, records, 2)
	assert.Contains(t, records[0], "duration")
	delete(records[0], "time")
	delete(records[0], "duration")
	assert.Equal(t, map[string]any{
		"level": "INFO", "msg": "request", "request_id": "r1", "method": "GET", "path": "/users/1", "route": "/users/:id",
		"status": 200.0, "bytes": 4.0, "ip": "192.0.2.1", "user": "admin:7",
	}, records[0])
	assert.Equal(t, []any{"INFO", 499.0}, []any{records[1]["level"], records[1]["status"]}, "a client that left is no fault")
}

func TestTheCauseOfA403IsLoggedAndNotSent(t *testing.T) {
	r, log := newRouter(whttp.Config{})
	refused := errs.Forbidden("no")
	r.Get("/plain", whttp.Func(func(*whttp.Context) error { return refused }))
	r.Get("/caused", whttp.Func(func(*whttp.Context) error { return refused.WithCause(errors.New("no scope")) }))
	call(r, "GET /plain")
	assert.JSONEq(t, `{"error":"no"}`, call(r, "GET /caused").Body.String())

	records := log.records(t)
	require.Len(t, records, 1)
	assert.Subset(t, records[0], map[string]any{"level": "WARN", "path": "/caused", "error": "no: no scope"})
}
