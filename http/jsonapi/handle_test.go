package jsonapi_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/bind"
	wtest "github.com/warlock/warlock/testing"
)

type draft struct {
	Title    string `validate:"required"`
	AuthorID int64  `validate:"required"`
	Copies   int    `in:",from=query" validate:"max=3"`
	Key      string `in:"Draft-Key,from=header" validate:"max=3"`
}

type published struct {
	Post   *Post `json:"post"`
	Copies int   `json:"copies"`
}

type search struct{ Limit int }

func custom(app *warlock.App) error {
	r, posts := app.Router(), orm.NewRepo[Post](app.DB())
	r.Post("/publish", jsonapi.Handle(func(ctx context.Context, in *draft) (whttp.Response[published], error) {
		p := &Post{Title: in.Title, AuthorID: in.AuthorID}
		return whttp.Response[published]{
			Status: 202, Header: http.Header{"location": {"/soon"}}, Cookies: []whttp.Cookie{{Name: "seen", Value: "1"}}, Body: published{p, in.Copies},
		}, posts.Create(ctx, p)
	}), whttp.Hidden())
	r.Get("/search", jsonapi.Handle(func(ctx context.Context, in search) (orm.Page[Post], error) {
		q, err := jsonapi.QueryFor(ctx, posts)
		if err != nil {
			return orm.Page[Post]{}, err
		}
		q.Limit = in.Limit
		return posts.With("Editor").List(ctx, q)
	}))
	r.Get("/nobody", jsonapi.Handle(func(context.Context, whttp.None) (*Writer, error) { return nil, nil }))
	r.Post("/ping", jsonapi.Handle(func(context.Context, whttp.None) (whttp.None, error) { return whttp.None{}, nil }))
	return nil
}

func TestHandleSpeaksBothFormats(t *testing.T) {
	t.Parallel()
	srv := blog(t, warlock.Module{Setup: custom})
	run(t, srv, []wtest.Case{
		{Name: "an envelope in a response", Request: "POST /publish?copies=2", Body: post(`"attributes":{"title":"Four"},` + byAnn),
			Status: 202, WantHeader: map[string]string{"Location": "/soon"}, Want: `{"data":{"id":"4",` + byAnn + `},"meta":{"copies":2}}`,
			Check: func(t testing.TB, r *wtest.Response) { assert.Contains(t, r.Header.Get("Set-Cookie"), "seen=1") }},
		{Name: "sources follow the input", Request: "POST /publish?copies=4", Body: post(byAnn), Header: map[string]string{"Draft-Key": "long"}, Status: 400,
			Want: `{"errors":[{"source":{"pointer":"/data/attributes/title"}},{"source":{"parameter":"copies"}},{"code":"max"}]}`, Absent: []string{"errors.2.source"}},
		{Name: "a page, with what the handler loads", Request: "GET /search?filter[title]=o&limit=1",
			Want: `{"data":[{"id":"1"}],"included":[{"id":"2"}],"meta":{"page":{"total":3}}}`},
		{Name: "include has the last word", Request: "GET /search?include=author&limit=1", Want: `{"included":[{"id":"1"}]}`},
		{Name: "even when empty", Request: "GET /search?include=", Absent: []string{"included"}},
		{Name: "its own parameter's error", Request: "GET /search?limit=x", Status: 400, Want: `{"errors":[{"source":{"parameter":"limit"}}]}`},
		{Name: "no record", Request: "GET /nobody", Want: `{"data":null}`},
		{Name: "no output", Request: "POST /ping", Check: exactly("", `{"meta":{"success":true}}`)},
	})
	srv.Run(t, []wtest.Case{
		{Request: "POST /publish", Body: `{"title":"Five","author_id":1}`, Status: 202, WantHeader: map[string]string{"Location": "/soon"}, Want: `{"post":{"title":"Five"},"copies":0}`},
		{Request: "POST /publish", Body: `{}`, Errors: []string{"title", "author_id"}},
		{Request: "GET /search?title=two", Want: `{"records":[{"id":"2"}],"pagination":{"total":1}}`},
		{Request: "POST /ping", Want: `{"success":true}`},
	})
}

func download(context.Context, whttp.None) (whttp.File, error) { return whttp.File{}, nil }

func TestHandleRefusesOutputThatIsNoDocument(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.Get("/file", jsonapi.Handle(download))
	r.Get("/text", jsonapi.Handle(func(context.Context, whttp.None) (string, error) { return "", nil }))
	err := r.Build()
	assert.ErrorContains(t, err, "whttp.File cannot be a document")
	assert.ErrorContains(t, err, "string cannot be a document")
}

func TestAHandlerOfOnesOwnNeedsNoApp(t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.WriteErrorsFor(jsonapi.MediaType, jsonapi.WriteError)
	r.Get("/countries", whttp.Func(func(c *whttp.Context) error { return jsonapi.Send(c, 200, []Country{{"FI", "Finland"}}) }))
	r.Post("/countries", whttp.Func(func(c *whttp.Context) error {
		in, err := jsonapi.Read[Country](c)
		if err != nil {
			return err
		}
		defer in.Release()
		var country Country
		if err := in.Bind(c.Context(), &country, bind.Create); err != nil {
			return err
		}
		return jsonapi.Send(c, 201, country)
	}))
	require.NoError(t, r.Build())
	send := func(method, target, body string) string {
		request, answer := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
		request.Header = http.Header{"Accept": {jsonapi.MediaType}, "Content-Type": {jsonapi.MediaType}}
		r.ServeHTTP(answer, request)
		return answer.Body.String()
	}
	assert.Equal(t, `{"data":[{"type":"country","id":"FI","attributes":{"name":"Finland"}}],"links":{"self":"http://example.com/countries?fields%5Bself%5D=name"}}`,
		send("GET", "/countries?fields[self]=name", ""))
	assert.Equal(t, `{"data":{"type":"country","id":"SE","attributes":{"code":"SE","name":""}}}`, send("POST", "/countries", `{"data":{"type":"country","id":"SE"}}`))
	assert.Contains(t, send("POST", "/countries", `{"data":{"type":"country","id":"SWE"}}`), `"pointer":"/data/id"`)
}

func TestTheDefinitionIsWhatRoutesAllow(t *testing.T) {
	t.Parallel()
	srv := blog(t)
	d, err := jsonapi.Define[Post](t.Context())
	require.NoError(t, err)
	assert.Equal(t, jsonapi.Definition{
		Type: "post",
		Fields: map[string][]string{
			"self":   {"id", "title", "tags", "rank", "at", "author", "editor", "notes"},
			"author": {"id", "name", "email", "posts", "bio"}, "editor": {"id", "name"}, "notes": {"id", "text"},
		},
		Filters:       map[string][]string{"self": {"ids", "title", "rank", "author_id"}, "author": {"name"}, "editor": {"name"}, "notes": {}},
		Sorts:         map[string][]string{"self": {"title"}},
		Relationships: []string{"author", "editor", "notes"},
	}, d)

	d, err = jsonapi.Define[Post](context.WithValue(t.Context(), staffKey{}, true))
	require.NoError(t, err)
	assert.Equal(t, []string{"name", "pay_min"}, d.Filters["judge"])
	query := "include=" + strings.Join(d.Relationships, ",") + "&sort=" + strings.Join(d.Sorts["self"], ",")
	for name, fields := range d.Fields {
		query += "&fields[" + name + "]=" + strings.Join(fields, ",")
		for _, key := range d.Filters[name] {
			query += "&filter[" + strings.TrimPrefix(name+"."+key, "self.") + "]=1"
		}
	}
	srv.Do(t, speaking(wtest.Case{Request: "GET /posts?" + query, Header: asStaff, Status: 200}))
}
