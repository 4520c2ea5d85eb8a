package openapi_test

import (
	"encoding/json"
	"math"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/middleware"
	"github.com/warlock/warlock/http/openapi"
)

type none = whttp.None

func pass(*whttp.Context) error { return nil }

func TestOperations(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.Get("/shops/:id", typed[none, none](), whttp.Name("shops.show"), whttp.Summary("One <shop>"), whttp.Description("More"), whttp.Tags("retail"), whttp.Deprecated())
	r.Delete("/shops/:shop", typed[none, none](), whttp.Status(204), whttp.Use(whttp.Guard(pass, whttp.Bearer())))
	r.Get("/shops/*rest", typed[none, Size]())
	r.Method("*", "/echo", typed[none, none](), whttp.Name("echo"), whttp.Use(whttp.Guard(pass, whttp.Bearer(), whttp.Optional())))
	r.Put("/echo", typed[none, Size](), whttp.Name("getEcho"))
	r.Method("PURGE", "/cache", typed[none, none]())
	r.Get("/secret", typed[none, Article](), whttp.Hidden())
	d := describe(t, r, openapi.Title("Shop"), openapi.Version("2.1"), openapi.Description("Hello"))

	d.is("info", `{"title":"Shop","version":"2.1","description":"Hello"}`)
	assert.ElementsMatch(t, []string{"/shops/{id}", "/echo"}, d.keys("paths"))
	assert.NotContains(t, d.keys("components|schemas"), "Article")
	for key, want := range map[string]string{"operationId": `"shops.show"`, "summary": `"One <shop>"`, "description": `"More"`, "tags": `["retail"]`, "deprecated": "true", "security": "null"} {
		d.is("paths|/shops/{id}|get|"+key, want)
	}
	d.is("paths|/shops/{id}|get|responses|200|content|application/json|schema", `{"$ref":"#Success"}`)

	assert.Equal(t, []string{"id"}, d.keys("paths|/shops/{id}|delete|parameters"), "one path has one name for its parameter")
	d.is("paths|/shops/{id}|delete|operationId", `"deleteShopsByShop"`)
	d.is("paths|/shops/{id}|delete|security", `[{"bearer":[]}]`)
	d.is("paths|/shops/{id}|delete|responses|204", `{"description":"No Content"}`)
	assert.ElementsMatch(t, []string{"204", "401", "403", "default"}, d.keys("paths|/shops/{id}|delete|responses"))
	d.is("components|securitySchemes", `{"bearer":{"type":"http","scheme":"bearer"}}`)

	assert.ElementsMatch(t, []string{"get", "post", "put", "patch", "delete"}, d.keys("paths|/echo"))
	d.is("paths|/echo|get|security", `[{"bearer":[]},{}]`)
	d.is("paths|/echo|get|operationId", `"getEcho2"`)
	d.is("paths|/echo|put|operationId", `"getEcho"`)
}

func TestKindsOfAnswer(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.Get("/file", typed[none, whttp.File]())
	r.Get("/stream", typed[none, whttp.Stream]())
	r.Get("/away", typed[none, whttp.Redirect](), openapi.Answer[none](301, "For good"))
	r.Get("/events", typed[none, whttp.Events[Size]]())
	r.Get("/func", whttp.Func(pass))
	r.Put("/upsert", typed[none, whttp.Response[Size]](), openapi.Answer[Size](201, "It is new"), openapi.Answer[Error](409, ""),
		whttp.Use(middleware.ConcurrencyLimit(1)), whttp.RequestHeader("X-Try", "Which try"), whttp.ResponseHeader("X-Took", "How long"))
	d := describe(t, r)

	for path, statuses := range map[string][]string{
		"/file|get": {"200", "206", "304", "404"}, "/stream|get": {"200"}, "/away|get": {"301", "302"},
		"/func|get": {"200", "2XX", "3XX"}, "/upsert|put": {"200", "201", "409", "429"},
	} {
		assert.ElementsMatch(t, append(statuses, "default"), d.keys("paths|"+path+"|responses"), path)
	}
	d.is("paths|/stream|get|responses|200|content", `{"*/*":{"schema":{"type":"string","format":"binary"}}}`)
	d.is("paths|/away|get|responses|301", `{"description":"For good"}`)
	d.is("paths|/events|get|responses|200|content", `{"text/event-stream":{"schema":{"type":"string"},"x-data-schema":{"$ref":"#Size"}}}`)
	d.is("paths|/upsert|put|responses|201", `{"description":"It is new","content":{"application/json":{"schema":{"$ref":"#Size"}}}}`)
	assert.Equal(t, []string{"X-Try"}, d.keys("paths|/upsert|put|parameters"))
	assert.Equal(t, []string{"X-Took"}, d.keys("paths|/upsert|put|responses|200|headers"))
	assert.Equal(t, []string{"Retry-After"}, d.keys("components|responses|TooManyRequests|headers"))
}

func TestErrorShapes(t *testing.T) {
	const either, general = `{"anyOf":[{"$ref":"#InvalidInput"},{"$ref":"#Error"}]}`, `{"$ref":"#Error"}`
	r := whttp.NewRouter(whttp.Config{Validation: whttp.ValidationShape{Status: 422, ListKey: "problems"}})
	r.Post("/", typed[Address, none]())
	r.Get("/", typed[none, none]())
	d := describe(t, r)
	for name, want := range map[string]string{"UnprocessableEntity": either, "BadRequest": general, "OtherError": general, "AnyError": either} {
		d.is("components|responses|"+name+"|content|application/json|schema", want)
	}
	assert.Equal(t, "#/components/responses/OtherError", d.at("paths|/|post|responses|default|$ref"))
	assert.Equal(t, "#/components/responses/AnyError", d.at("paths|/|get|responses|default|$ref"), "its handler may still call validate.Fail")
	d.is("components|schemas|InvalidInput|required", `["problems"]`)

	own := whttp.NewRouter(whttp.Config{WriteError: func(*whttp.Context, whttp.Failure) error { return nil }})
	own.Get("/", typed[none, none]())
	describe(t, own).is("components|responses|AnyError|content", `{"*/*":{"schema":`+general+`}}`)
}

func TestEdit(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.Post("/", typed[Channel, Article]())
	plain := describe(t, r)
	assert.Equal(t, string(plain.text), string(describe(t, r, openapi.Edit(func(map[string]any) {})).text), "the order is kept")

	licensed := openapi.Edit(func(document map[string]any) {
		document["info"].(map[string]any)["license"] = map[string]any{"name": "MIT"}
		document["servers"] = []any{map[string]any{"url": "/v2"}}
	})
	text, err := openapi.New(r, licensed).JSON("/v1")
	require.NoError(t, err)
	read(t, text).is("info|license", `{"name":"MIT"}`)
	read(t, text).is("servers", `[{"url":"/v2"}]`)

	_, err = openapi.New(r, openapi.Edit(func(document map[string]any) { document["x"] = math.Abs })).JSON("")
	assert.ErrorContains(t, err, "is not JSON")
}

func TestMistakesOfTheRouter(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.Get("/{id}", typed[none, none]())
	_, err := openapi.New(r).JSON("")
	assert.ErrorContains(t, err, "write the parameter {id} as :id")
}

func TestServesItsPrefix(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.Get("/ping", typed[none, none]())
	openapi.New(r).Mount(r)
	require.NoError(t, r.Build())
	for prefix, servers := range map[string]string{"": "null", "/api": `[{"url":"/api"}]`} {
		answer := httptest.NewRecorder()
		http.StripPrefix(prefix, r).ServeHTTP(answer, httptest.NewRequest(http.MethodGet, prefix+"/openapi.json", nil))
		require.True(t, json.Valid(answer.Body.Bytes()), answer.Body)
		d := read(t, answer.Body.Bytes())
		d.is("servers", servers)
		assert.Equal(t, []string{"/ping"}, d.keys("paths"))
	}
}
