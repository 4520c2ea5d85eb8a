package whttp_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
)

func TestMatching(t *testing.T) {
	r := plainRouter()
	r.Get("/", says("root"))
	r.Get("/shops/:id", says("shop"))
	r.Get("/shops/:shop/items", says("items"))
	r.Get("/shops/new", says("form"))
	r.Get("/shops/new/:step", says("step"))
	r.Get("/shops/:id/items/:item/:part", says("part"))
	r.Get("/uploads/*path", says("upload"))
	r.Get("/:org/:repo", says("repo"))
	r.Get("/health", says("health"), whttp.Also("/healthz"))
	r.Get("/متجر", says("arabic"))
	r.Post("/things:batch", says("batch"))
	r.Group("api/").Group("/v1/").Put("a", says("nested"))
	r.Method("purge", "/cache", says("purge"))
	r.Method("*", "/any", says("any"))
	r.Delete("/any", says("delete"))
	require.NoError(t, r.Build())

	for request, want := range map[string]string{
		"GET /":                         "root",
		"GET /shops/7":                  "shop id=7",
		"GET /shops/7/":                 "shop id=7",
		"GET /shops/7/items":            "items shop=7",
		"GET /shops/new":                "form",
		"GET /shops/new/items":          "step step=items",
		"GET /shops/new/items/1/2":      "part id=new item=1 part=2",
		"GET /shops/a%2Fitems":          "shop id=a/items",
		"GET /shops/a%2fb/items/":       "items shop=a/b",
		"GET /shops/a+b%20c%252F":       "shop id=a+b c%2F",
		"GET /%73hops/7":                "shop id=7",
		"GET /uploads/a.png":            "upload path=a.png",
		"GET /uploads/a/b/":             "upload path=a/b/",
		"GET /uploads":                  "upload path=",
		"GET /go/tools":                 "repo org=go repo=tools",
		"GET /healthz?x=1":              "health",
		"GET /%D9%85%D8%AA%D8%AC%D8%B1": "arabic",
		"POST /things:batch":            "batch",
		"PUT /api/v1/a":                 "nested",
		"PURGE /cache":                  "purge",
		"PATCH /any":                    "any",
		"DELETE /any":                   "delete",
	} {
		t.Run(request, func(t *testing.T) { expect(t, call(r, request), 200, want) })
	}
	for _, request := range []string{"GET /nothing", "GET /shops//items", "GET /shops/7//", "GET /shops%2F7"} {
		expect(t, call(r, request), 404, `{"error":"There is nothing at this address"}`)
	}
}

// gin's tree answers most requests and Match does not use it, so the two must agree.
func TestMatchNamesTheRouteThatAnswers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	path := func(words ...string) string {
		var parts []string
		for i := range 1 + random.IntN(4) {
			parts = append(parts, strings.ReplaceAll(words[random.IntN(len(words))], "N", fmt.Sprint(i, "_", random.IntN(2))))
		}
		return "/" + strings.Join(parts, "/")
	}
	matched := 0
	for range 300 {
		r := plainRouter()
		for range 6 {
			pattern := path("a", "ab", "b", ":pN")
			if random.IntN(8) == 0 {
				pattern += "/*rest"
			}
			r.Method([]string{"GET", "GET", "GET", "*"}[random.IntN(4)], pattern, whttp.Func(func(c *whttp.Context) error {
				return c.Bytes(200, "text/plain", []byte(c.Route().String()))
			}))
		}
		if err := r.Build(); err != nil {
			require.ErrorContains(t, err, "already answers")
			continue
		}
		for range 60 {
			target, err := url.ParseRequestURI(path("a", "ab", "b", "a", "b", "abc", "", "a%2Fb"))
			require.NoError(t, err)
			w := call(r, "GET "+target.EscapedPath())
			if route := r.Match("GET", target); route != nil {
				matched++
				require.Equal(t, route.String(), w.Body.String(), "%s among %v", target, r.Routes())
			} else {
				require.Equal(t, 404, w.Code, "%s among %v", target, r.Routes())
			}
		}
	}
	assert.Greater(t, matched, 1000)
}

func TestHeadOptionsAndWrongMethod(t *testing.T) {
	r := plainRouter()
	r.Get("/items/:id", returns(strings.Repeat("x", 5000)))
	r.Delete("/items/:key", says("gone"))
	r.Get("/own", says("get"))
	r.Method("HEAD", "/own", says("its own head"))
	r.Method("OPTIONS", "/own", says("its own options"))

	w := call(r, "POST /items/1/")
	expect(t, w, 405, `{"error":"This address does not accept POST"}`)
	assert.Equal(t, "DELETE, GET, HEAD, OPTIONS", w.Header().Get("Allow"))
	w = call(r, "OPTIONS /items/1")
	expect(t, w, 204, "")
	assert.Equal(t, "DELETE, GET, HEAD, OPTIONS", w.Header().Get("Allow"))
	assert.Equal(t, 404, call(r, "OPTIONS /nothing").Code)
	expect(t, call(r, "OPTIONS /own"), 200, "its own options")

	_, base, client := serve(t, r, whttp.ServerConfig{})
	for path, length := range map[string]int{"/items/1": 5002, "/own": len("its own head")} {
		resp, err := client.Head(base + path)
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())
		assert.Equal(t, 200, resp.StatusCode)
		assert.EqualValues(t, length, resp.ContentLength)
	}
}

func TestResourceChain(t *testing.T) {
	r := plainRouter()
	r.Group("/v1").Collection("/posts", marks("posts")).
		List(says("list")).Show(says("show")).Create(returns(1)).Put(says("update")).Patch(says("patch")).
		DeleteOne(says("destroy"), whttp.Name("remove")).
		Nest("/:post/comments").Show(says("comment"))
	require.NoError(t, r.Build())

	var got []string
	for _, route := range r.Routes() {
		got = append(got, route.String()+" "+route.Name)
	}
	assert.Equal(t, []string{
		"GET /v1/posts v1.posts.list", "GET /v1/posts/:id v1.posts.show", "POST /v1/posts v1.posts.create",
		"PUT /v1/posts/:id v1.posts.put", "PATCH /v1/posts/:id v1.posts.patch", "DELETE /v1/posts/:id remove",
		"GET /v1/posts/:post/comments/:id v1.posts.comments.show",
	}, got)
	expect(t, call(r, "POST /v1/posts"), 201, "1")
	w := call(r, "GET /v1/posts/3/comments/4")
	expect(t, w, 200, "comment post=3 id=4")
	assert.Equal(t, "posts", w.Header().Get("Ran"))
}

func TestNamedURLs(t *testing.T) {
	r := plainRouter()
	admin := r.Group("/admin").With(whttp.Name("admin"))
	admin.Get("/users/:id", says("user"), whttp.Name("user"))
	admin.Get("/unnamed", says("none"))
	r.Get("/files/*path", says("file"), whttp.Name("file"))
	r.Post("/users", whttp.Func(func(c *whttp.Context) error {
		link, err := whttp.Path(c.Context(), "admin.user", "a/b c")
		if err != nil {
			return err
		}
		return c.Bytes(200, "text/plain", []byte(link+" "+c.Path()))
	}))
	require.NoError(t, r.Build())

	app := &ambient.App{}
	ambient.Provide(app, r)
	ctx := ambient.WithApp(t.Context(), app)
	path, err := whttp.Path(ctx, "file", "a b/c?.txt")
	require.NoError(t, err)
	assert.Equal(t, "/files/a%20b/c%3F.txt", path)
	_, err = whttp.URL(ctx, "file", "a")
	assert.ErrorContains(t, err, "BASE_URL")
	app.BaseURL = "https://shop.example/api"
	link, err := whttp.URL(ctx, "admin.user", "a b")
	require.NoError(t, err)
	assert.Equal(t, "https://shop.example/api/admin/users/a%20b", link)
	_, err = whttp.Path(ctx, "admin.usr", 1)
	assert.ErrorContains(t, err, "did you mean admin.user?")
	_, err = whttp.Path(ctx, "admin.user")
	assert.ErrorContains(t, err, "it takes 1 parameters [id], and got 0")
	_, err = whttp.Path(ctx, "admin.user", "..")
	assert.ErrorContains(t, err, `id cannot be ".."`)
	_, err = whttp.Path(t.Context(), "file")
	assert.ErrorContains(t, err, "needs the context")

	expect(t, call(r, "POST /users/"), 200, "/admin/users/a%2Fb%20c /users")
	for _, prefix := range []string{"/api/v2", "/api/v2/"} {
		mux := http.NewServeMux()
		mux.Handle("/api/v2/", http.StripPrefix(prefix, r))
		expect(t, call(mux, "POST /api/v2/users?x=1"), 200, "/api/v2/admin/users/a%2Fb%20c /api/v2/users")
		expect(t, call(mux, "GET /api/v2/admin/users/a%2Fb%20c"), 200, "user id=a/b c")
	}
	expect(t, call(http.StripPrefix("//other.test", r), "POST //other.test/users"), 200, "/admin/users/a%2Fb%20c /users")
}
