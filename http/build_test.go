package whttp_test

import (
	"context"
	"errors"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/reflectx/bind"
)

func echo[T any](_ context.Context, in T) (T, error) { return in, nil }

func allow(*whttp.Context) error { return nil }

func TestBuildReportsEveryMistakeTogether(t *testing.T) {
	type badRule struct {
		Name string `validate:"requird"`
	}
	type badCast struct {
		ID int `res:"id,cast=strnig"`
	}
	type badParam struct {
		Shop int `in:"shop_id,from=param"`
	}
	r, log := newRouter(whttp.Config{TrustedProxies: []string{"10.0.0.0/33"}})
	r.Engine().GET("/taken", func(*gin.Context) {})
	r.Get("/taken", says(""))
	r.Get("/a/:id", says(""), whttp.Name("a"))
	r.Get("/a/:key/", says(""))
	r.Get("/b", says(""), whttp.Name("a"))
	r.Post("/rule", whttp.Handle(echo[badRule]))
	r.Get("/cast", returns(whttp.Response[[]badCast]{}))
	r.Get("/shops/:shopid", whttp.Handle(echo[badParam]))
	r.Get("/c/{id}", says(""))
	r.Get("/d/:id/:id", whttp.Gin(func(*gin.Context) {}))
	r.Get("/e/*rest/more", whttp.Gin(func(*gin.Context) {}))
	r.Get("/f/:id.json", says(""))
	r.Get("/g", whttp.Handler{})
	r.Get("/h", whttp.Guard(allow))
	r.Get("/i", says(""), whttp.Use(returns(1), whttp.Func(nil)), nil)
	r.Get("/nested", says(""), whttp.Use(marks("", whttp.Use(whttp.Guard(allow)))))
	r.Get("/j", returns(1), whttp.Status(204))
	r.Get("/k", says(""), whttp.Status(404), whttp.Limit(bind.Limits{Body: -1}))
	r.Method("GET IT", "/l", says(""))
	r.Use(whttp.Guard(allow).Only("/rul"))
	everywhere := r.Group("/m", marks("", whttp.Check(func(context.Context, *whttp.Route) error { return errors.New("no key") })))
	everywhere.Get("/1", says(""))
	everywhere.Get("/2", says(""))

	err := r.Build()
	for _, want := range []string{
		`trusted proxies: "10.0.0.0/33" is neither`,
		"GET /taken: it clashes with a route declared on the gin engine",
		"GET /a/:key: GET /a/:id (http.says) already answers",
		`GET /b: the name "a" belongs to GET /a/:id`,
		"did you mean required?", "did you mean string?",
		`reads the parameter "shop_id", which the path does not have: did you mean shopid?`,
		"write the parameter {id} as :id", `two parameters are named "id"`, "*rest must end the path", `":id.json" needs a name`,
		"GET /g: it has no handler", "GET /h: http_test.allow is middleware", "always answers", "an empty whttp.Handler",
		"GET /j: the status 204 has no body", "not 404", "a limit is negative", "no HTTP method",
		`"/rul" in Only or Except selects no route: did you mean /rule?`,
		"GET /m/1 and 1 more: no key", "cannot take whttp.Use",
	} {
		assert.ErrorContains(t, err, want)
	}
	assert.Equal(t, 500, call(r, "GET /b").Code, "a router with mistakes serves nothing")
	assert.Len(t, log.records(t), 1)
	assert.Equal(t, err, whttp.NewServer(r, whttp.ServerConfig{Addr: "127.0.0.1:0"}).Start(t.Context()))
}

func TestLateDeclarationIsLogged(t *testing.T) {
	r, log := newRouter(whttp.Config{})
	assert.Equal(t, 404, call(r, "GET /late").Code)
	r.Get("/late", says(""))
	assert.Equal(t, 404, call(r, "GET /late").Code)
	assert.Contains(t, log.records(t)[0]["msg"], "GET /late was declared after the router was built")
}

type receivedFile struct{ bind.Upload }

func (f *receivedFile) ReceiveUpload(u bind.Upload) { f.Upload = u }

type photos struct{ Photos []*receivedFile }

func countPhotos(_ context.Context, in photos) (whttp.Response[int], error) {
	return whttp.Response[int]{Body: len(in.Photos)}, nil
}

func TestRoutesAsData(t *testing.T) {
	type note string
	r, _ := newRouter(whttp.Config{Limits: bind.Limits{Depth: 5}})
	shop := r.Group("/shop", whttp.Guard(allow, whttp.Bearer(), whttp.Optional())).With(whttp.Tags("Shop"), whttp.Summary("any"))
	shop.Post("/:id/photos", whttp.Handle(countPhotos, whttp.Description("Long.")), whttp.Status(201), whttp.Summary("Add"),
		whttp.Use(whttp.Guard(allow), marks("", whttp.Errors(429), whttp.ResponseHeader("X-Left", "Left."))),
		whttp.Tags("Photos"), whttp.Deprecated(), whttp.Attach(note("mine")), whttp.Limit(bind.Limits{Upload: 50 << 20}))
	shop.Get("/events", returns(whttp.Events[note]{}), whttp.Public())
	r.Get("/file", returns(&whttp.File{}))
	r.Get("/away", returns(whttp.Response[whttp.Redirect]{}))
	r.Delete("/none", returns(struct{}{}))
	r.Get("/func", says(""))
	r.Get("/typed", says(""), whttp.Types[whttp.None, []note]())
	r.Mount("/debug", http.NotFoundHandler())
	require.NoError(t, r.Build())
	routes := r.Routes()

	add := routes[0]
	assert.Equal(t, "http_test.countPhotos", add.Handler)
	assert.Equal(t, []string{"http_test.allow", "http_test.allow", "http.marks"}, add.Middleware)
	assert.Equal(t, []any{reflect.TypeFor[photos](), true, reflect.TypeFor[int](), 201}, []any{add.In, add.Uploads, add.Out, add.Status})
	assert.Equal(t, []any{"Add", "Long.", []string{"Shop", "Photos"}, true}, []any{add.Summary, add.Description, add.Tags, add.Deprecated})
	assert.Equal(t, []any{true, "bearer", false}, []any{add.Guarded, add.Scheme, add.Public})
	assert.Equal(t, []int{400, 401, 403, 413, 415, 429}, add.Errors)
	assert.Equal(t, []whttp.Header{{Name: "X-Left", Description: "Left."}}, add.ResponseHeaders)
	assert.Equal(t, bind.Limits{Body: 1 << 20, Upload: 50 << 20, Depth: 5, Keys: 1000, Index: 1000, Errors: 100}, add.Limits)
	attached, _ := whttp.Attached[note](add)
	assert.Equal(t, note("mine"), attached)

	events := routes[1]
	assert.Equal(t, []any{false, "bearer", true}, []any{events.Guarded, events.Scheme, events.Public})
	_, has := whttp.Attached[note](events)
	assert.False(t, has)

	for i, want := range [][]any{
		{200, "text/event-stream", reflect.TypeFor[note]()}, {200, "*/*", nil}, {302, "", nil},
		{200, "application/json", reflect.TypeFor[whttp.None]()}, {200, "", nil}, {200, "application/json", reflect.TypeFor[[]note]()},
	} {
		route := routes[i+1]
		assert.Equal(t, want, []any{route.Status, route.ContentType, route.Out}, route.Path)
		assert.Nil(t, route.In)
	}
	assert.Equal(t, []any{"* /debug/*path", true}, []any{routes[7].String(), routes[7].Hidden})
}

func TestMiddlewareOrderAndSelection(t *testing.T) {
	r := plainRouter()
	admin := r.Group("/admin", marks("group"), marks("last", whttp.RunLast()))
	admin.Get("/", says(""))
	admin.Get("/users", says(""), whttp.Use(marks("route"), marks("first", whttp.RunFirst())), whttp.Name("users"))
	admin.Post("/users", says(""))
	r.Get("/administrator", whttp.Func(allow, whttp.Use(marks("own"))))
	r.Get("/health", says(""))
	admin.Use(whttp.Guard(func(c *whttp.Context) error { c.Header().Add("Ran", "guard"); return nil }, whttp.RunLast()))
	r.Use(marks("app").Except("/health"), marks("named").Only("users"), marks("post").Only("POST /admin/users"), marks("tree").Only("/admin/*"))

	for request, want := range map[string]string{
		"GET /admin/users":   "first app named tree group guard route last",
		"POST /admin/users":  "app post tree group guard last",
		"GET /admin":         "app tree group guard last",
		"GET /administrator": "app own",
		"GET /health":        "",
		"GET /admin/nothing": "app",
	} {
		assert.Equal(t, want, strings.Join(call(r, request).Header()["Ran"], " "), request)
	}
	preflight := call(r, "OPTIONS /admin/users", "Access-Control-Request-Method", "GET")
	assert.Equal(t, []string{"first", "app"}, preflight.Header()["Ran"])
}
