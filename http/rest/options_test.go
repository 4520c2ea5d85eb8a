package rest_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/uptrace/bun"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/bind"
	wtest "github.com/warlock/warlock/testing"
)

func ExampleMount() {
	db, err := orm.Open("sqlite::memory:")
	if err != nil {
		panic(err)
	}
	r := whttp.NewRouter(whttp.Config{})
	if err := rest.Mount[Author](r, "/authors", db, rest.Only(rest.Reads), rest.Public(rest.Reads)); err != nil {
		panic(err)
	}
	fmt.Println(r.Build(), r.Routes())
	// Output: <nil> [GET /authors GET /authors/:id]
}

var staffOnly = whttp.Guard(func(c *whttp.Context) error {
	if c.Request().Header.Get("X-Staff") == "" {
		return errs.Forbidden("staff only")
	}
	return nil
})

func TestChoosingRoutes(t *testing.T) {
	t.Parallel()
	own := whttp.Handle(func(context.Context, whttp.None) (string, error) { return "mine", nil })
	wtest.New(t, warlock.CRUD[Author]("/authors",
		rest.Except(rest.Delete), rest.Replace(rest.Put, own), rest.Names("record", "records"), rest.Use(rest.Writes, staffOnly), rest.ReturnList(rest.Patch),
	)).Run(t, []wtest.Case{
		{Request: "POST /authors", Body: `{"name":"Ada"}`, Status: 403},
		{Request: "POST /authors", Header: asStaff, Body: `{"name":"Ada"}`, Status: 201, Want: `{"record":{"id":1}}`},
		{Request: "GET /authors", Want: `{"records":[{"id":1}]}`},
		{Request: "PUT /authors/1", Status: 403},
		{Request: "PUT /authors/1", Header: asStaff, Want: `"mine"`},
		{Request: "PATCH /authors/1?sort=x", Header: asStaff, Body: `{"bio":"lost"}`, Status: 400},
		{Request: "PATCH /authors/1", Header: asStaff, Body: `{"name":"Bo"}`, Want: `{"records":[{"name":"Bo","bio":""}],"pagination":{"total":1}}`},
		{Request: "DELETE /authors/1", Header: asStaff, Status: 405},
		{Request: "DELETE /authors", Header: asStaff, Status: 405},
	})
}

type Entry struct {
	ID   int64  `bun:",pk,autoincrement" res:"id"`
	Text string `res:"text"`
}

func TestHooksShareTheTransaction(t *testing.T) {
	t.Parallel()
	authors := warlock.CRUD[Author]("/authors",
		rest.Before(rest.Save, func(_ context.Context, a, _ *Author) error {
			a.Name = strings.ToUpper(a.Name)
			return nil
		}),
		rest.Before(rest.Delete, func(ctx context.Context, a, _ *Author) error {
			return orm.NewRepo[Entry](orm.From(ctx)).Create(ctx, &Entry{Text: "delete " + a.Name})
		}),
		rest.After(rest.Writes, func(ctx context.Context, a, old *Author) error {
			if a.Name == "BAD" || (a.Bio == "keep" && old == nil) {
				return errs.Conflict("no")
			}
			if old == nil {
				return nil
			}
			return orm.NewRepo[Entry](orm.From(ctx)).Create(ctx, &Entry{Text: old.Name + " to " + a.Name})
		}),
	)
	onEachDatabase(t, []warlock.Module{authors, warlock.CRUD[Entry]("/log", rest.Only(rest.List))}, func(t *testing.T, srv *wtest.Server) {
		srv.Run(t, []wtest.Case{
			{Request: "POST /authors", Body: `{"name":"ada"}`, Want: `{"author":{"name":"ADA"}}`},
			{Request: "POST /authors", Body: `{"name":"bo"}`},
			{Request: "POST /authors", Body: `{"name":"bad"}`, Status: 409, WantHeader: map[string]string{"Location": ""}},
			{Request: "PATCH /authors/2", Body: `{"name":"cy","bio":"keep"}`},
			{Request: "PATCH /authors/2", Body: `{"name":"bad"}`, Status: 409},
			{Request: "DELETE /authors", Body: `{"id":[1,2]}`, Status: 409},
			{Request: "GET /authors", Want: `{"authors":[{"name":"ADA"},{"name":"CY"}]}`},
			{Request: "DELETE /authors", Body: `{"id":[1,"01"]}`, Want: `{"deleted":1}`},
			{Request: "GET /log", Want: `{"entries":[{"text":"BO to CY"},{"text":"delete ADA"}]}`},
		})
	})
}

func TestInputTypesAndViews(t *testing.T) {
	t.Parallel()
	type fullName struct {
		First, Last string `validate:"required"`
	}
	type newBio struct {
		Bio bind.Optional[string] `validate:"max=3"`
	}
	srv := wtest.New(t, warlock.CRUD[Author]("/authors", rest.Cached(),
		rest.Input(rest.Create|rest.Put, func(_ context.Context, in fullName, a *Author) error {
			a.Name = in.First + " " + in.Last
			return nil
		}),
		rest.Input(rest.Patch, func(_ context.Context, in newBio, a *Author) error {
			if in.Bio.Present {
				a.Bio = in.Bio.Value
			}
			return nil
		}),
	), warlock.CRUD[Book]("/books", rest.View(func(_ context.Context, repo *orm.Repo[Book]) *orm.Repo[Book] { return repo.With("Author") })))
	srv.Run(t, []wtest.Case{
		{Request: "POST /authors", Body: `{"name":"Ada"}`, Errors: []string{"first", "last", "name"}},
		{Request: "POST /authors", Body: `{"first":"Ada","last":"L"}`, Want: `{"author":{"name":"Ada L"}}`},
		{Request: "GET /authors/1", Want: `{"author":{"bio":""}}`},
		{Request: "PUT /authors/1", Body: `{"first":"Ada"}`, Errors: []string{"last"}},
		{Request: "PATCH /authors/1", Body: `{"bio":"long"}`, Errors: []string{"bio"}},
		{Request: "PATCH /authors/1", Body: `{"bio":"b"}`},
		{Request: "PATCH /authors/1", Body: `{}`},
		{Request: "GET /authors/1", Want: `{"author":{"name":"Ada L","bio":"b"}}`},
		{Request: "POST /books", Body: `{"title":"T","isbn":"1","author_id":1}`},
		{Request: "GET /books", Want: `{"books":[{"author":{"bio":"b"}}]}`},
	})
}

type Quote struct {
	ID       int64  `bun:",pk,autoincrement" res:"id"`
	AuthorID int64  `res:"author_id" in:"-" validate:"exists_in=authors"`
	Text     string `res:"text" in:""`
}

func TestParent(t *testing.T) {
	t.Parallel()
	srv := wtest.New(t, warlock.CRUD[Author]("/authors"), warlock.CRUD[Quote]("/authors/:author/quotes", rest.Parent("author", "author_id")))
	wtest.Create(t, srv, &Author{Name: "Ada"}, &Author{Name: "Bo"})
	srv.Run(t, []wtest.Case{
		{Request: "POST /authors/1/quotes", Body: `{"text":"a","author_id":2}`, Want: `{"quote":{"author_id":1}}`, WantHeader: map[string]string{"Location": "/authors/1/quotes/1"}},
		{Request: "POST /authors/9/quotes", Body: `{}`, Status: 404},
		{Request: "GET /authors/0/quotes", Status: 404},
		{Request: "PUT /authors/1/quotes/1", Body: `{"text":"b"}`, Want: `{"quote":{"author_id":1,"text":"b"}}`},
		{Request: "GET /authors/2/quotes", Want: `{"quotes":[]}`},
		{Request: "GET /authors/x/quotes", Status: 404},
		{Request: "GET /authors/2/quotes/1", Status: 404},
		{Request: "PATCH /authors/2/quotes/1", Body: `{}`, Status: 404},
		{Request: "DELETE /authors/2/quotes", Body: `{"id":[1]}`, Status: 404},
		{Request: "DELETE /authors/1/quotes/1"},
	})
}

// Letter may be written only to an author named Ada.
type Letter struct {
	ID       int64 `bun:",pk,autoincrement" res:"id"`
	AuthorID int64 `res:"author_id" validate:"exists_in='authors query=Reachable'"`
}

func (Letter) Reachable(_ context.Context, q *bun.SelectQuery) *bun.SelectQuery {
	return q.Where("name = ?", "Ada")
}

func TestANestedCreateKeepsTheNarrowingOfItsParentsRule(t *testing.T) {
	t.Parallel()
	srv := wtest.New(t, warlock.CRUD[Author]("/authors"), warlock.CRUD[Letter]("/authors/:author/letters", rest.Parent("author", "author_id")))
	wtest.Create(t, srv, &Author{Name: "Ada"}, &Author{Name: "Bo"})
	srv.Run(t, []wtest.Case{
		{Request: "POST /authors/1/letters", Body: `{}`, Status: 201},
		{Request: "POST /authors/2/letters", Body: `{}`, Errors: []string{"author_id"}},
		{Request: "POST /authors/2/letters", Body: `{"author_id":1}`, Errors: []string{"author_id"}},
		{Request: "GET /authors/2/letters", Want: `{"letters":[]}`},
	})
}

func TestRulesSeeTheParentOfThePath(t *testing.T) {
	t.Parallel()
	type Comment struct {
		ID       int64 `bun:",pk,autoincrement" res:"id"`
		AuthorID int64 `res:"author_id" validate:"required,exists_in=authors"`
		QuoteID  int64 `res:"quote_id" validate:"required,exists_in='quotes where=AuthorID'"`
	}
	srv := wtest.New(t, warlock.CRUD[Author]("/authors"), warlock.CRUD[Quote]("/quotes"),
		warlock.CRUD[Comment]("/authors/:author/comments", rest.Parent("author", "author_id")))
	wtest.Create(t, srv, &Author{Name: "Ada"}, &Author{Name: "Bo"})
	wtest.Create(t, srv, &Quote{AuthorID: 1}, &Quote{AuthorID: 2}, &Quote{AuthorID: 1})
	another := `{"author_id":2,"quote_id":2}`
	srv.Run(t, []wtest.Case{
		{Request: "POST /authors/1/comments", Body: another, Errors: []string{"quote_id"}},
		{Request: "POST /authors/1/comments", Body: `{"quote_id":1}`, Status: 201},
		{Request: "PATCH /authors/1/comments/1", Body: another, Errors: []string{"quote_id"}},
		{Request: "PUT /authors/1/comments/1", Body: another, Errors: []string{"quote_id"}},
		{Request: "PUT /authors/1/comments/1", Body: `{"quote_id":3}`, Want: `{"comment":{"author_id":1,"quote_id":3}}`},
	})
}

func TestAParentsOwnRulesHold(t *testing.T) {
	t.Parallel()
	type Follow struct {
		ID       int64 `bun:",pk,autoincrement" res:"id"`
		PersonID int64 `res:"person_id" validate:"nefield=TargetID,unique_in='follows where=TargetID'"`
		TargetID int64 `res:"target_id" validate:"required"`
	}
	refused := []string{"person_id"}
	wtest.New(t, warlock.CRUD[Follow]("/people/:person/follows", rest.Parent("person", "person_id"))).Run(t, []wtest.Case{
		{Request: "POST /people/1/follows", Body: `{"target_id":2}`, Status: 201},
		{Request: "POST /people/1/follows", Body: `{"target_id":2}`, Errors: refused},
		{Request: "POST /people/1/follows", Body: `{"target_id":1}`, Errors: refused},
		{Request: "PATCH /people/1/follows/1", Body: `{"target_id":1}`, Errors: refused},
	})
}

func TestAScopeExcusesOnlyItsOwnParameter(t *testing.T) {
	type Visit struct {
		ID     int64 `bun:",pk,autoincrement" res:"id"`
		Clinic int64 `scope:"clinic"`
	}
	build := func(path string) error {
		db, err := orm.Open("sqlite::memory:")
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, db.Stop(context.Background())) })
		r := whttp.NewRouter(whttp.Config{})
		require.NoError(t, rest.Mount[Visit](r, path, db, rest.Public(rest.All)))
		return r.Build()
	}
	assert.NoError(t, build("/:clinic/visits"))
	assert.NoError(t, build("/:clinic_id/visits"))
	assert.ErrorContains(t, build("/rooms/:room/visits"), ":room narrows nothing")
}

func TestMistakesStopStartUp(t *testing.T) {
	t.Parallel()
	nothing := func(context.Context, *Book, *Book) error { return nil }
	for want, module := range map[string]warlock.Module{
		"anyone could call it in production: add rest.Use(rest.Writes":         warlock.CRUD[Author]("/authors", rest.Public(rest.Reads)),
		"rest.Public(rest.Reads) if that is meant":                             warlock.CRUD[Author]("/authors", rest.Use(rest.Writes, staffOnly)),
		"rest.Before is for rest_test.Book, but the model is rest_test.Author": warlock.CRUD[Author]("/a", rest.Before(rest.Create, nothing)),
		"rest.After names a route on which it would never run":                 warlock.CRUD[Book]("/b", rest.After(rest.List, nothing)),
		"rest.Replace takes one route":                                         warlock.CRUD[Author]("/a", rest.Replace(rest.Update, staffOnly)),
		":author narrows nothing":                                              warlock.CRUD[Author]("/:author/friends"),
		"did you mean author_id?":                                              warlock.CRUD[Quote]("/:a/quotes", rest.Parent("a", "authr_id")),
		"the path has no parameter :b":                                         warlock.CRUD[Author]("/a", rest.Parent("b", "name")),
	} {
		app := warlock.New(warlock.Config(config.FromMap(map[string]string{"APP_ENV": "production"}).WithRoot(t.TempDir())))
		app.Register(module)
		assert.ErrorContains(t, app.Start(t.Context()), want)
	}
}
