package middleware_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	wtest "github.com/warlock/warlock/testing"
)

func TestCORS(t *testing.T) {
	r := newRouter(t)
	r.Use(signIn)
	r.Group("/shop", middleware.CORS([]string{" HTTPS://Shop.example:443/ ", "https://*.preview.example"},
		middleware.Credentials(), middleware.ExposeHeaders("X-Total"))).Put("/:id", counter())
	r.Group("/strict", middleware.CORS([]string{"*"},
		middleware.AllowMethods("GET"), middleware.AllowHeaders("Locale"), middleware.PreflightAge(time.Hour))).Method("*", "/", counter())
	r.Group("/closed", middleware.CORS([]string{""})).Put("/", counter())

	const allowed = "Access-Control-Allow-Origin"
	for _, c := range []struct{ path, origin, method, headers, want string }{
		{"/shop/1", "https://shop.example", "PUT", "authorization,locale", "https://shop.example"},
		{"/shop/1", "https://a.preview.example", "PUT", "", "https://a.preview.example"},
		{"/shop/1", "https://notpreview.example", "PUT", "", ""},
		{"/shop/1", "http://shop.example", "PUT", "", ""},
		{"/strict", "https://any.example", "GET", "locale", "*"},
		{"/strict", "https://any.example", "GET", "authorization", ""},
		{"/strict", "https://any.example", "PUT", "", ""},
		{"/closed", "https://shop.example", "PUT", "", ""},
	} {
		w := call(r, "OPTIONS "+c.path, "Origin", c.origin, "Access-Control-Request-Method", c.method, "Access-Control-Request-Headers", c.headers)
		assert.Equal(t, 204, w.Code, c)
		assert.Equal(t, c.want, w.Header().Get(allowed), c)
	}

	w := call(r, "PUT /shop/1", "Origin", "https://shop.example")
	assert.Equal(t, 401, w.Code)
	assert.Equal(t, "https://shop.example", w.Header().Get(allowed), "a page can read the refusal")
	assert.Equal(t, "true", w.Header().Get("Access-Control-Allow-Credentials"))
	assert.Contains(t, w.Header().Get("Access-Control-Expose-Headers"), "X-Request-Id, X-Total")
	assert.Equal(t, []string{"Origin, Accept-Language, Locale, Translation-Locale-Code"}, w.Header()["Vary"])
}

func TestCORSOnTheWholeRouter(t *testing.T) {
	r := newRouter(t)
	r.Use(middleware.CORS([]string{"*"}))
	assert.Equal(t, 204, call(r, "OPTIONS /nothing", "Origin", "https://a.example", "Access-Control-Request-Method", "GET").Code)
	w := call(r, "GET /nothing", "Origin", "https://a.example")
	assert.Equal(t, 404, w.Code)
	assert.Equal(t, "*", w.Header().Get("Access-Control-Allow-Origin"))
}

func TestTheNearestCORSPolicyIsTheRoutes(t *testing.T) {
	r := newRouter(t)
	r.Use(middleware.CORS([]string{"https://shop.example"}, middleware.Credentials()))
	r.Put("/cart", counter())
	r.Group("/open", middleware.CORS([]string{"*"})).Put("/", counter())
	r.Group("/admin", middleware.CORS([]string{"https://admin.example"})).Put("/", counter())

	for _, c := range []struct{ path, origin, allowed, credentials string }{
		{"/cart", "https://shop.example", "https://shop.example", "true"},
		{"/open", "https://any.example", "*", ""},
		{"/open", "https://shop.example", "*", ""},
		{"/admin", "https://admin.example", "https://admin.example", ""},
		{"/admin", "https://shop.example", "", ""},
	} {
		for _, method := range []string{"OPTIONS ", "PUT "} {
			header := call(r, method+c.path, "Origin", c.origin, "Access-Control-Request-Method", "PUT").Header()
			assert.Equal(t, c.allowed, header.Get("Access-Control-Allow-Origin"), "%s%v", method, c)
			assert.Equal(t, c.credentials, header.Get("Access-Control-Allow-Credentials"), "%s%v", method, c)
		}
	}
}

func TestCORSLists(t *testing.T) {
	all := []string{"*"}
	r := newRouter(t)
	r.Use(middleware.CORS(all, middleware.AllowMethods("get", " put"), middleware.AllowHeaders("Locale, Content-Type")))
	for _, method := range []string{"PUT", "GET"} {
		w := call(r, "OPTIONS /", "Origin", "https://a.example", "Access-Control-Request-Method", method, "Access-Control-Request-Headers", "content-type,locale")
		assert.Equal(t, method, w.Header().Get("Access-Control-Allow-Methods"))
	}
	assert.Contains(t, call(r, "GET /", "Origin", "https://a.example").Header().Get("Access-Control-Expose-Headers"), "Accept-Ranges, Allow,")

	for want, policy := range map[string]whttp.Handler{
		"AllowMethods has no method":  middleware.CORS(all, middleware.AllowMethods()),
		"AllowHeaders has no header":  middleware.CORS(all, middleware.AllowHeaders("")),
		`"*" is no method`:            middleware.CORS(all, middleware.AllowMethods("*")),
		`"X Total" is no header`:      middleware.CORS(all, middleware.ExposeHeaders("X Total")),
		"in its xn-- form":            middleware.CORS([]string{"https://bücher.example"}),
		`"https://*." is no origin`:   middleware.CORS([]string{"https://*."}),
		`"//a.example" is no origin`:  middleware.CORS([]string{"//a.example"}),
		`"https://a.b:" is no origin`: middleware.CORS([]string{"https://a.b:"}),
	} {
		r := newRouter(t)
		r.Get("/", counter(), whttp.Use(policy))
		assert.ErrorContains(t, r.Build(), want)
	}
}

func TestAPolicyInTheCodeReplacesTheSetting(t *testing.T) {
	module := warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Use(middleware.CORS([]string{"https://code.example"}))
		return nil
	}}
	srv := wtest.Config{Settings: map[string]string{"CORS_ORIGINS": "https://setting.example"}}.New(t, module)
	for origin, want := range map[string]string{"https://code.example": "https://code.example", "https://setting.example": ""} {
		assert.Equal(t, want, call(srv.App.Router(), "GET /health", "Origin", origin).Header().Get("Access-Control-Allow-Origin"))
	}
}
