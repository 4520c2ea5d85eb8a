package whttp_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/kit/errs"
)

type shouting struct{ http.ResponseWriter }

func (s shouting) Write(p []byte) (int, error) { return s.ResponseWriter.Write(bytes.ToUpper(p)) }

func TestNetHTTP(t *testing.T) {
	type key struct{}
	made := 0
	shout := whttp.HTTPMiddleware(func(next http.Handler) http.Handler {
		made++
		return http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
			if req.URL.Query().Has("stop") {
				return
			}
			next.ServeHTTP(shouting{w}, req.WithContext(context.WithValue(req.Context(), key{}, "passed")))
		})
	})
	var seen error
	r, log := newRouter(whttp.Config{})
	r.Use(whttp.Func(func(c *whttp.Context) error { seen = c.Next(); return seen }), shout, shout)
	r.Get("/items/:id", whttp.HTTP(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		_, _ = fmt.Fprint(w, req.PathValue("id"), " ", req.Context().Value(key{}), " ", whttp.RequestID(req.Context()))
	})))
	r.Get("/fails", fails(io.EOF))
	r.Get("/panics", whttp.Func(func(*whttp.Context) error { panic("boom") }))
	r.Mount("/old", http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) { _, _ = fmt.Fprint(w, req.Method, req.URL.Path) }))

	expect(t, call(r, "GET /items/a", "X-Request-Id", "r1"), 200, "A PASSED R1")
	expect(t, call(r, "GET /items/a?stop"), 200, "")
	expect(t, call(r, "PROPFIND /old/a/"), 200, "PROPFIND/OLD/A/")
	expect(t, call(r, "GET /fails"), 500, `{"ERROR":"SOMETHING WENT WRONG ON OUR SIDE"}`)
	assert.Equal(t, io.EOF, seen)
	assert.Len(t, log.records(t), 1)
	expect(t, call(r, "GET /panics"), 500, internalError)
	assert.Equal(t, 1, made)
}

func TestMiddlewareThatReturnsBeforeItsHandler(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := plainRouter()
		r.Use(whttp.HTTPMiddleware(func(next http.Handler) http.Handler { return http.TimeoutHandler(next, time.Second, "late") }))
		var late string
		r.Get("/slow/:id", whttp.Func(func(c *whttp.Context) error {
			time.Sleep(time.Minute)
			late = c.Param("id")
			return c.JSON(200, late)
		}))
		r.Get("/fast/:id", says("fast"))
		expect(t, call(r, "GET /slow/1"), 503, "late")
		expect(t, call(r, "GET /fast/2"), 200, "fast id=2")
		time.Sleep(time.Minute)
		synctest.Wait()
		assert.Equal(t, "1", late)
	})
}

func TestGinFunctions(t *testing.T) {
	var after string
	watch := whttp.Gin(func(g *gin.Context) {
		g.Next()
		after = fmt.Sprint(g.FullPath(), " ", g.Writer.Status(), " ", len(g.Errors))
	})
	r := plainRouter()
	r.Use(watch)
	r.Get("/shops/:id", returns(1))
	private := r.Group("/shops/:shop", whttp.Gin(gin.BasicAuth(gin.Accounts{"ann": "pw"})), marks("between"))
	private.Get("/files/*path", whttp.Gin(func(g *gin.Context) {
		g.String(202, "%s %s %s %s", g.GetString(gin.AuthUserKey), g.Param("shop"), g.Param("path"), g.ClientIP())
	}))
	r.Get("/conflict", fails(errs.Conflict("Clash")))
	r.Delete("/status", whttp.Gin(func(g *gin.Context) { g.Status(204) }))
	r.Get("/error", whttp.Gin(func(g *gin.Context) { _ = g.Error(errs.Forbidden("No")) }))
	r.Get("/aborted", says("reached"), whttp.Use(whttp.Gin(func(g *gin.Context) { g.Abort() })))
	r.Get("/a:b", says("colon"))

	expect(t, call(r, "GET /shops/7/files/a/b", "Authorization", "Basic YW5uOnB3", "X-Forwarded-For", "198.51.100.7"), 202, "ann 7 /a/b 192.0.2.1")
	assert.Equal(t, "/shops/:shop/files/*path 202 0", after)
	w := call(r, "GET /shops/7/files/a")
	expect(t, w, 401, "")
	assert.Empty(t, w.Header()["Ran"])
	expect(t, call(r, "GET /conflict"), 409, `{"error":"Clash"}`)
	assert.Equal(t, "/conflict 409 1", after)
	expect(t, call(r, "GET /nothing"), 404, `{"error":"There is nothing at this address"}`)
	assert.Equal(t, " 404 1", after)
	expect(t, call(r, "GET /shops/7"), 200, "1")
	expect(t, call(r, "DELETE /status"), 204, "")
	expect(t, call(r, "GET /error"), 403, `{"error":"No"}`)
	expect(t, call(r, "GET /aborted"), 200, "")
	expect(t, call(r, "GET /a:b"), 200, "colon")
}

func TestEngine(t *testing.T) {
	r := plainRouter()
	r.Get("/ours/:id", says("ours"))
	r.Engine().GET("/theirs", func(g *gin.Context) { g.String(200, whttp.RequestID(g.Request.Context())) })
	r.Engine().GET("/panics", func(*gin.Context) { panic("boom") })
	require.NoError(t, r.Build())

	assert.Len(t, r.Engine().Routes(), 3)
	for _, h := range []http.Handler{r, r.Engine()} {
		expect(t, call(h, "GET /theirs", "X-Request-Id", "r1"), 200, "r1")
		expect(t, call(h, "GET /ours/1"), 200, "ours id=1")
		expect(t, call(h, "GET /ours/1/"), 200, "ours id=1")
		expect(t, call(h, "GET /panics"), 500, internalError)
		expect(t, call(h, "GET /nothing"), 404, `{"error":"There is nothing at this address"}`)
	}
}

// gin's mode belongs to the process, so the test runs in one of its own.
func TestGinPrintsNothing(t *testing.T) {
	if os.Getenv("WHTTP_TEST_CHILD") != "" {
		gin.SetMode(gin.DebugMode)
		r := plainRouter()
		r.Get("/", whttp.Gin(func(g *gin.Context) { g.String(200, "ok") }))
		expect(t, call(r, "GET /"), 200, "ok")
		return
	}
	child := exec.Command(os.Args[0], "-test.run=^TestGinPrintsNothing$")
	child.Env = append(os.Environ(), "WHTTP_TEST_CHILD=1", "GIN_MODE=")
	out, err := child.CombinedOutput()
	require.NoError(t, err, "%s", out)
	assert.NotContains(t, string(out), "GIN")
}
