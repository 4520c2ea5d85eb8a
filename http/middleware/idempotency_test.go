package middleware_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/cache"
	"github.com/warlock/warlock/kit/errs"
)

const (
	keyHeader = "Idempotency-Key"
	reused    = `{"error":"This Idempotency-Key was used for another request","errorCode":"EC100"}`
	inFlight  = `{"error":"A request with this Idempotency-Key is still in progress"}`
)

func TestIdempotency(t *testing.T) {
	onEachStore(t, func(t *testing.T, replica func() *whttp.Router) {
		var runs atomic.Int64
		place := whttp.Handle(func(_ context.Context, in struct{ Item string }) (whttp.Response[string], error) {
			return whttp.Response[string]{Header: http.Header{"Location": {"/orders/1"}}, Body: fmt.Sprint(in.Item, runs.Add(1))}, nil
		})
		a, b := replica(), replica()
		for _, r := range []*whttp.Router{a, b} {
			r.Use(middleware.Idempotency(), signIn)
			r.Method("*", "/:kind", place, whttp.Status(201))
		}
		as := func(user string, more ...string) []string {
			return append([]string{keyHeader, "k1", "User", user, "Content-Type", "application/json"}, more...)
		}
		const order = `POST /orders {"item":"pen"}`

		w := call(a, order, as("admin 7")...)
		expect(t, w, 201, `"pen1"`)
		assert.Empty(t, w.Header().Get("Idempotent-Replay"))
		w = call(b, order, as("admin 7", "X-Request-Id", "retry", "Peer", "198.51.100.7:1")...)
		expect(t, w, 201, `"pen1"`)
		assert.Equal(t, "true /orders/1 retry", w.Header().Get("Idempotent-Replay")+" "+w.Header().Get("Location")+" "+w.Header().Get("X-Request-Id"))

		for _, other := range []string{`POST /orders {"item":"ink"}`, `POST /quotes {"item":"pen"}`, `PUT /orders {"item":"pen"}`, `POST /orders?x=1 {"item":"pen"}`} {
			expect(t, call(b, other, as("admin 7")...), 422, reused)
		}
		expect(t, call(a, order, as("customer 7")...), 201, `"pen2"`)
		expect(t, call(a, order, as("admin 7", "Org", "acme")...), 201, `"pen3"`)
		expect(t, call(a, order, keyHeader, "k1"), 401, `{"error":"Sign in"}`)
		expect(t, call(a, "GET /orders", as("admin 7")...), 201, `"4"`)
		for _, bad := range []string{"", "a b", "é", strings.Repeat("k", 256)} {
			w := call(a, order, keyHeader, bad, "User", "admin 7")
			expect(t, w, 400, `{"error":"The Idempotency-Key must be 1 to 255 visible ASCII characters","errorCode":"EC101"}`)
		}
	})
}

func TestTwoAtOnceRunOnce(t *testing.T) {
	onEachStore(t, func(t *testing.T, replica func() *whttp.Router) {
		var runs atomic.Int64
		finish, answers := make(chan struct{}), make(chan *httptest.ResponseRecorder)
		for range 2 {
			r := replica()
			r.Post("/", whttp.Func(func(c *whttp.Context) error { <-finish; return c.Send(runs.Add(1)) }), whttp.Use(middleware.Idempotency()))
			for range 4 {
				go func() { answers <- call(r, "POST /", keyHeader, "k") }()
			}
		}
		for range 7 {
			expect(t, <-answers, 409, inFlight)
		}
		close(finish)
		expect(t, <-answers, 200, "1")
	})
}

func TestWhichOutcomesAreKept(t *testing.T) {
	for name, c := range map[string]struct {
		first func(*whttp.Context) error
		retry string
	}{
		"503":   {func(*whttp.Context) error { return errs.Unavailable("Later") }, `200 "again"`},
		"429":   {func(*whttp.Context) error { return errs.TooManyRequests("Later") }, `200 "again"`},
		"panic": {func(*whttp.Context) error { panic("boom") }, `200 "again"`},
		"409":   {func(*whttp.Context) error { return errs.Conflict("Short") }, `409 {"error":"Short"}`},
		"too large": {func(c *whttp.Context) error { return c.Send(strings.Repeat("x", 1<<20)) },
			`409 {"error":"This request was already carried out, but its answer could not be kept"}`},
		"no room": {func(c *whttp.Context) error { return c.Send(strings.Repeat("x", 20<<10)) },
			`409 {"error":"This request was already carried out, but its answer could not be kept"}`},
	} {
		store := openCache(t, "")
		store.Space("idempotency", cache.MaxBytes(64<<10))
		r, ran := routerOn(store), false
		r.Post("/", whttp.Func(func(wc *whttp.Context) error {
			if ran {
				return wc.Send("again")
			}
			ran = true
			return c.first(wc)
		}), whttp.Use(middleware.Idempotency()))
		assert.NotZero(t, call(r, "POST /", keyHeader, "k").Body.Len(), name)
		w := call(r, "POST /", keyHeader, "k")
		assert.Equal(t, c.retry, fmt.Sprint(w.Code, " ", w.Body), name)
	}
}

func TestRetriedUploadWithANewBoundary(t *testing.T) {
	r := newRouter(t)
	r.Post("/", counter(), whttp.Use(middleware.Idempotency()))
	send := func(content string, pieces func(io.Reader) io.Reader) *httptest.ResponseRecorder {
		var body bytes.Buffer
		form := multipart.NewWriter(&body)
		require.NoError(t, errors.Join(form.WriteField("a", content), form.WriteField("b", "2"), form.Close()))
		req, w := httptest.NewRequest(http.MethodPost, "/", pieces(&body)), httptest.NewRecorder()
		req.Header = http.Header{"Content-Type": {form.FormDataContentType()}, keyHeader: {"k"}}
		r.ServeHTTP(w, req)
		return w
	}
	expect(t, send("one", iotest.DataErrReader), 200, "1")
	expect(t, send("one", iotest.OneByteReader), 200, "1")
	expect(t, send("two", iotest.DataErrReader), 422, reused)
}

func TestABodyThatWasCutOffLeavesTheKeyFree(t *testing.T) {
	r := newRouter(t)
	r.Post("/", whttp.Handle(func(_ context.Context, in []int) ([]int, error) { return in, nil }), whttp.Use(middleware.Idempotency()))
	req, w := httptest.NewRequest(http.MethodPost, "/", io.MultiReader(strings.NewReader("[1"), iotest.ErrReader(io.ErrUnexpectedEOF))), httptest.NewRecorder()
	req.Header = http.Header{"Content-Type": {"application/json"}, keyHeader: {"k"}}
	r.ServeHTTP(w, req)
	assert.Equal(t, 400, w.Code)
	expect(t, call(r, "POST / [1]", "Content-Type", "application/json", keyHeader, "k"), 200, "[1]")
}

func TestKeysOverTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var runs atomic.Int64
		r := newRouter(t)
		r.Post("/", whttp.Func(func(c *whttp.Context) error {
			select {
			case <-time.After(2 * time.Minute):
				return c.Send(runs.Add(1))
			case <-c.Context().Done():
				return c.Context().Err()
			}
		}), whttp.Use(middleware.Idempotency(middleware.Keep(time.Hour))))

		impatient, hangUp := context.WithCancel(t.Context())
		go callWith(impatient, r, "POST /", keyHeader, "k")
		time.Sleep(100 * time.Second)
		expect(t, call(r, "POST /", keyHeader, "k"), 409, inFlight) // the claim has outlasted its first lease
		hangUp()
		time.Sleep(21 * time.Second)
		w := call(r, "POST /", keyHeader, "k")
		expect(t, w, 200, "1")
		assert.Equal(t, "true", w.Header().Get("Idempotent-Replay"), "the work went on without its client")

		expect(t, call(r, "POST /", keyHeader, "k", "Peer", "198.51.100.7:1"), 200, "2")
		time.Sleep(time.Hour)
		expect(t, call(r, "POST /", keyHeader, "k"), 200, "3")

		go callWith(impatient, r, "POST /", keyHeader, "abandoned")
		time.Sleep(61 * time.Second)
		expect(t, call(r, "POST /", keyHeader, "abandoned"), 200, "4")
	})
}

// The app's clock jumps before the lease is renewed, which is what others see of a process that died.
func TestAKeyIsFreeAgainAfterACrash(t *testing.T) {
	var ahead atomic.Int64
	app := &ambient.App{Clock: func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }}
	ambient.Provide(app, openCache(t, ""))
	began, finish, over := make(chan struct{}), make(chan struct{}), make(chan struct{})
	replica := func(handler whttp.Handler) *whttp.Router {
		r := whttp.NewRouter(whttp.Config{Context: ambient.WithApp(t.Context(), app)})
		r.Post("/", handler, whttp.Use(middleware.Idempotency()))
		return r
	}
	dead, alive := replica(whttp.Func(func(*whttp.Context) error { close(began); <-finish; return nil })), replica(counter())
	go func() { call(dead, "POST /", keyHeader, "k"); close(over) }()
	<-began
	expect(t, call(alive, "POST /", keyHeader, "k"), 409, inFlight)
	ahead.Store(int64(31 * time.Second))
	expect(t, call(alive, "POST /", keyHeader, "k"), 200, "1")
	close(finish)
	<-over
	expect(t, call(alive, "POST /", keyHeader, "k"), 200, "1")
}
