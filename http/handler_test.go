package whttp_test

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
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/reflectx/bind"
)

type line struct {
	Shop  int    `in:"shop,from=param" json:"shop"`
	Name  string `validate:"required" json:"name"`
	Count int    `validate:"gte=0" json:"count"`
}

func TestTypedHandler(t *testing.T) {
	r := plainRouter()
	r.Post("/:shop/value", whttp.Handle(echo[line]), whttp.Status(201))
	r.Post("/:shop/pointer", whttp.Handle(echo[*line]))
	r.Post("/:shop/lenient", whttp.Handle(echo[line]), whttp.DropUnknown())
	r.Post("/list", whttp.Handle(echo[[]int]))
	r.Post("/none", returns(whttp.None{}))
	r.Post("/empty", returns(whttp.None{}), whttp.Status(204))
	r.Post("/func", whttp.Func(allow), whttp.Status(202))
	r.Get("/nil", returns([]line(nil)))
	require.NoError(t, r.Build())

	expect(t, call(r, `POST /7/value?count=2 {"name":"Pen"}`), 201, `{"shop":7,"name":"Pen","count":2}`)
	expect(t, call(r, `POST /7/pointer name=Pen`, "Content-Type", "application/x-www-form-urlencoded"), 200, `{"shop":7,"name":"Pen","count":0}`)
	expect(t, call(r, `POST /7/lenient {"name":"Pen","x":1}`), 200, `{"shop":7,"name":"Pen","count":0}`)
	expect(t, call(r, `POST /7/value {}`), 400, `{"errors":[{"input":"name","error":"The name is required"}]}`)
	assert.Equal(t, 400, call(r, `POST /7/value {"name":"Pen","x":1}`).Code)
	assert.Contains(t, call(r, `POST /7/value {"name" 1}`).Body.String(), `{"error":"The JSON is not valid at line 1, column`)
	assert.Equal(t, 415, call(r, `POST /7/value <a/>`, "Content-Type", "text/xml").Code)
	expect(t, call(r, `POST /list [1,2]`), 200, `[1,2]`)
	expect(t, call(r, `POST /none not json`), 200, `{"success":true}`)
	expect(t, call(r, `POST /empty`), 204, ``)
	expect(t, call(r, `POST /func`), 202, `{"success":true}`)
	expect(t, call(r, `GET /nil`), 200, `[]`)
}

func TestTheContextKnowsTheValidatedInput(t *testing.T) {
	r := plainRouter()
	r.Post("/:shop", whttp.Handle(func(ctx context.Context, _ line) (any, error) { return ambient.ValidatedInput(ctx).(*line), nil }))
	expect(t, call(r, `POST /7 {"name":"Pen"}`), 200, `{"shop":7,"name":"Pen","count":0}`)
}

func upload(t *testing.T, size int) (body, contentType string) {
	var form bytes.Buffer
	w := multipart.NewWriter(&form)
	part, err := w.CreateFormFile("photos", "a.png")
	require.NoError(t, err)
	_, err = part.Write(make([]byte, size))
	require.NoError(t, errors.Join(err, w.Close()))
	return form.String(), w.FormDataContentType()
}

func TestBodyLimits(t *testing.T) {
	var kept string
	r, _ := newRouter(whttp.Config{Limits: bind.Limits{Body: 1000, Upload: 200_000}})
	r.Post("/list", whttp.Handle(echo[[]string]))
	r.Post("/more", whttp.Handle(echo[[]string]), whttp.Limit(bind.Limits{Body: 3000}))
	r.Post("/:shop/line", whttp.Handle(echo[line]), whttp.DropUnknown())
	r.Post("/photos", whttp.Handle(func(_ context.Context, in photos) (int64, error) {
		kept = in.Photos[0].Path
		assert.FileExists(t, kept)
		return in.Photos[0].Size, nil
	}))
	r.Post("/raw", whttp.Func(func(c *whttp.Context) error {
		_, err := io.ReadAll(c.Request().Body)
		return err
	}))
	r.Post("/signed", whttp.Handle(echo[[]int]), whttp.Use(whttp.Func(func(c *whttp.Context) error {
		body, err := c.Body()
		c.Header().Set("Saw", string(body))
		return err
	})))

	large := `["` + strings.Repeat("x", 2000) + `"]`
	assert.Equal(t, 200, call(r, "POST /more "+large).Code)
	for _, path := range []string{"/list", "/raw", "/signed"} {
		// No Content-Length announces this body.
		req := httptest.NewRequest(http.MethodPost, path, io.MultiReader(strings.NewReader(large)))
		req.Header.Set("Content-Type", "application/json")
		w := httptest.NewRecorder()
		r.ServeHTTP(w, req)
		assert.Equal(t, 413, w.Code, path)
		assert.Contains(t, w.Body.String(), `"errorCode":"EC104","limit":1000}`, path)
	}
	w := call(r, "POST /signed [1]")
	expect(t, w, 200, "[1]")
	assert.Equal(t, "[1]", w.Header().Get("Saw"))

	body, kind := upload(t, 200_000)
	expect(t, call(r, "POST /photos "+body, "Content-Type", kind), 200, "200000")
	assert.NoFileExists(t, kept)
	assert.Equal(t, 413, call(r, "POST /1/line "+body, "Content-Type", kind).Code, "this route takes no files")
	body, kind = upload(t, 300_000)
	assert.Contains(t, call(r, "POST /photos "+body, "Content-Type", kind).Body.String(), `"errorCode":"EC104","limit":200000}`)
}

func TestChain(t *testing.T) {
	type tenant string
	refuse := whttp.Guard(func(*whttp.Context) error { return errs.Unauthorized("no") }, whttp.Bearer())
	never := whttp.Func(func(*whttp.Context) error { panic("the chain went on") })
	r := plainRouter()
	r.Get("/answered", never, whttp.Use(says("early")))
	r.Get("/refused", never, whttp.Use(refuse))
	r.Get("/dropped", never, whttp.Use(whttp.Func(func(c *whttp.Context) error { _ = c.Next(); return nil }), refuse))
	r.Get("/replaced", fails(io.EOF), whttp.Use(whttp.Func(func(c *whttp.Context) error {
		if errors.Is(c.Next(), io.EOF) {
			return c.JSON(200, "fallback")
		}
		return nil
	})))
	status := 0
	r.Get("/watched", fails(errs.Conflict("clash")), whttp.Use(whttp.Func(func(c *whttp.Context) error {
		err := c.Next()
		c.Fail(err)
		status = c.Status()
		return err
	})))
	r.Get("/value", whttp.Handle(func(ctx context.Context, _ whttp.None) (string, error) {
		name, _ := whttp.Value[tenant](ctx)
		_, other := whttp.Value[string](ctx)
		return fmt.Sprint(name, " ", other), nil
	}), whttp.Use(whttp.Func(func(c *whttp.Context) error { whttp.SetValue(c, tenant("acme")); return nil })))

	expect(t, call(r, "GET /answered"), 200, "early")
	w := call(r, "GET /refused")
	expect(t, w, 401, `{"error":"no"}`)
	assert.Equal(t, "Bearer", w.Header().Get("WWW-Authenticate"))
	expect(t, call(r, "GET /dropped"), 401, `{"error":"no"}`)
	expect(t, call(r, "GET /replaced"), 200, `"fallback"`)
	expect(t, call(r, "GET /watched"), 409, `{"error":"clash"}`)
	assert.Equal(t, 409, status)
	expect(t, call(r, "GET /value"), 200, `"acme false"`)
}

// Like a database driver, each handler leaves a goroutine with its context, which reads it after the request.
func TestContextsOutliveParallelRequests(t *testing.T) {
	var drivers, clients sync.WaitGroup
	over := make(chan struct{})
	r := plainRouter()
	r.Get("/:id", whttp.Handle(func(ctx context.Context, _ whttp.None) (whttp.None, error) {
		drivers.Go(func() {
			<-ctx.Done()
			<-over
			id, _ := ambient.From(ctx).Param("id")
			assert.Equal(t, id, whttp.RequestID(ctx))
			assert.Equal(t, "127.0.0.1", whttp.ClientIP(ctx).String())
		})
		return whttp.None{}, nil
	}))
	_, base, client := serve(t, r, whttp.ServerConfig{})
	for worker := range 8 {
		clients.Go(func() {
			for i := range 25 {
				id := fmt.Sprint(worker, "-", i)
				got, err := fetch(client, "GET", base+"/"+id, "", "X-Request-Id", id)
				assert.NoError(t, err)
				assert.Equal(t, `200 {"success":true}`, got)
			}
		})
	}
	clients.Wait()
	close(over)
	drivers.Wait()
}

func TestLocale(t *testing.T) {
	app := &ambient.App{Locale: "de"}
	r, _ := newRouter(whttp.Config{Context: ambient.WithApp(t.Context(), app)})
	r.Get("/", whttp.Func(func(c *whttp.Context) error {
		c.Vary("X-Tenant", "locale")
		i18n.SetLocale(c.Context(), "fr")
		return nil
	}))

	w := call(r, "GET /nothing", "Accept-Language", "ar-EG,en;q=0.5")
	expect(t, w, 404, `{"error":"لا يوجد شيء على هذا العنوان"}`)
	assert.Equal(t, []string{"ar", i18n.Vary}, []string{w.Header().Get("Content-Language"), w.Header().Get("Vary")})
	assert.Equal(t, "de", call(r, "GET /nothing").Header().Get("Content-Language"))
	w = call(r, "GET /")
	assert.Equal(t, "fr", w.Header().Get("Content-Language"))
	assert.Equal(t, []string{"X-Tenant, locale, Accept-Language, Translation-Locale-Code"}, w.Header()["Vary"])
}

func TestOneAppInsideAnother(t *testing.T) {
	type key struct{}
	base, cancel := context.WithCancel(ambient.WithApp(t.Context(), &ambient.App{BaseURL: "https://inner.test/shop"}))
	cancel()
	inner, _ := newRouter(whttp.Config{Context: context.WithValue(base, key{}, "from the config")})
	inner.Get("/", whttp.Handle(func(ctx context.Context, _ whttp.None) ([]any, error) {
		values := ambient.From(ctx)
		return []any{whttp.Prefix(ctx), values.User == nil, len(values.Scopes), len(values.Params), ctx.Value(key{}), values.RequestID}, ctx.Err()
	}))
	outer, _ := newRouter(whttp.Config{NewRequestID: func() string { return "outer" }})
	outer.Mount("/in", http.StripPrefix("/in", inner), whttp.Use(whttp.Guard(func(c *whttp.Context) error {
		ctx, values := ambient.Derive(c.Context())
		values.User = &ambient.User{Type: "admin", ID: 7}
		values.SetScope("admin", 7)
		c.SetContext(ctx)
		return nil
	})))
	for _, path := range []string{"/in", "/in/"} {
		expect(t, call(outer, "GET "+path), 200, `["/shop",true,0,0,"from the config","outer"]`)
	}
}
