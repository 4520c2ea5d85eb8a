package middleware_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/http/middleware"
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
