package rest_test

import (
	"context"
	"fmt"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/i18n"
	"github.com/warlock/warlock/internal/testenv"
	"github.com/warlock/warlock/orm"
	_ "github.com/warlock/warlock/orm/mysql"
	_ "github.com/warlock/warlock/orm/postgres"
	wtest "github.com/warlock/warlock/testing"
)

type Author struct {
	ID   int64  `bun:",pk,autoincrement" res:"id"`
	Name string `res:"name" validate:"required"`
	Bio  string `res:"bio" in:""`
}

type Book struct {
	ID       int64      `bun:",pk,autoincrement" res:"id,cast=string" filter:"ids:in"`
	Title    i18n.Text  `res:"title,cast=localized" validate:"required" filter:"like"`
	ISBN     string     `res:"isbn" validate:"required,max=20,unique_in=books"`
	Stock    int        `res:"stock" validate:"gte=0" filter:"sort"`
	Listed   bool       `res:"listed" in:",default=true"`
	Locale   string     `res:"locale" in:""`
	Note     *string    `res:"note,cast=string?" validate:"max=20"`
	Cover    string     `res:"cover,cast=uploadsUrl" in:""`
	Due      *time.Time `res:"due" in:""`
	Cost     int        `res:"cost,for=Staff" in:"" filter:"="`
	AuthorID *int64     `res:"author_id" validate:"exists_in=authors"`
	Author   *Author    `bun:"rel:belongs-to,join:author_id=id" res:"author" filter:"with"`
}

type staff bool

func (Book) Staff(ctx context.Context) bool {
	is, _ := whttp.Value[staff](ctx)
	return bool(is)
}

var (
	asStaff   = map[string]string{"X-Staff": "yes"}
	knowStaff = warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Use(whttp.Func(func(c *whttp.Context) error {
			whttp.SetValue(c, staff(c.Request().Header.Get("X-Staff") != ""))
			return nil
		}))
		return nil
	}}
	library = []warlock.Module{knowStaff, warlock.CRUD[Book]("/books"), warlock.CRUD[Author]("/authors")}
)

func onEachDatabase(t *testing.T, modules []warlock.Module, test func(t *testing.T, srv *wtest.Server)) {
	for name, variable := range map[string]string{"sqlite": "", "postgres": "TEST_POSTGRES_URL", "mysql": "TEST_MYSQL_URL"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var config wtest.Config
			if variable != "" {
				config.DatabaseURL = testenv.URL(t, variable)
			}
			test(t, config.New(t, modules...))
		})
	}
}

func TestSevenRoutes(t *testing.T) {
	t.Parallel()
	onEachDatabase(t, library, func(t *testing.T, srv *wtest.Server) {
		srv.Run(t, []wtest.Case{
			{Name: "starts empty", Request: "GET /books", Want: `{"books":[],"pagination":{"limit":15,"result":0,"page":1,"total":0,"pages":0}}`},
			{Request: "POST /authors", Body: `{"name":"Ada","bio":"b"}`, Status: 201},
			{Name: "creates", Request: "POST /books?include=author", Body: `{"title":{"en":"Pen","ar":"قلم"},"isbn":"1","stock":3,"note":"n","author_id":1}`,
				Status: 201, WantHeader: map[string]string{"Location": "/books/1"}, Want: `{"book":{"id":"1","listed":true,"author":{"name":"Ada"}}}`},
			{Name: "creates from a form", Request: "POST /books", Form: url.Values{"title": {"Ink"}, "isbn": {"2"}, "listed": {"off"}}, Status: 201, Want: `{"book":{"listed":false}}`},
			{Name: "refuses", Request: "POST /books", Body: `{"isbn":"1","stock":-1,"author_id":9,"colour":1}`, Errors: []string{"title", "isbn", "stock", "author_id", "colour"}},
			{Name: "writes nothing for a bad include", Request: "POST /books?include=x", Body: `{"title":"X","isbn":"3"}`, Status: 400},
			{Name: "writes nothing for a bad field", Request: "POST /books?fields=x", Body: `{"title":"X","isbn":"3"}`, Status: 400},

			{Name: "lists", Request: "GET /books?sort=stock&limit=1&page=2", Locale: "ar", Want: `{"books":[{"title":"قلم"}],"pagination":{"total":2,"pages":2}}`},
			{Name: "filters", Request: "GET /books?ids[]=2&ids[]=7&title=IN&other=1", Want: `{"books":[{"id":"2"}]}`},
			{Name: "pages by cursor", Request: "GET /books?paginationMode=cursor&limit=1", Absent: []string{"pagination.total"}, Keep: map[string]string{"next": "pagination.nextCursor"}},
			{Request: "GET /books?cursor={next}&limit=1", Want: `{"books":[{"id":"2"}],"pagination":{"hasMore":false}}`},
			{Name: "narrows", Request: "GET /books/1?fields=isbn&include=author", Want: `{"book":{"isbn":"1","author":{"bio":"b"}}}`, Absent: []string{"book.id"}},
			{Name: "narrows an include", Request: "GET /books?fields=author.name&include=author&ids=1", Want: `{"books":[{"author":{"name":"Ada"}}]}`, Absent: []string{"books.0.author.bio"}},
			{Request: "GET /books?sort=isbn", Status: 400}, {Request: "GET /books?cost=1", Status: 400}, {Request: "GET /books?fields=cost", Status: 400},
			{Request: "GET /books/3", Status: 404}, {Request: "GET /books/abc", Status: 404}, {Request: "PATCH /books/3", Body: `{}`, Status: 404},

			{Name: "patches to null and zero", Request: "PATCH /books/1?locale=ar", Body: `{"note":null,"stock":0,"title":"قلم حبر"}`, Want: `{"book":{"note":null,"stock":0,"isbn":"1","locale":""}}`},
			{Name: "patches nothing", Request: "PATCH /books/1", Body: `{}`, Want: `{"book":{"title":"Pen","note":null,"author_id":1}}`},
			{Name: "keeps its own unique value", Request: "PATCH /books/1", Header: asStaff, Body: `{"isbn":"1","cost":7,"listed":false}`, Want: `{"book":{"cost":7}}`},
			{Name: "refuses another's", Request: "PATCH /books/1", Body: `{"isbn":"2"}`, Errors: []string{"isbn"}},
			{Name: "refuses a hidden field", Request: "PATCH /books/1", Body: `{"cost":1}`, Errors: []string{"cost"}},
			{Name: "replaces", Request: "PUT /books/1", Body: `{"title":"Pen","isbn":"1"}`, Want: `{"book":{"listed":true}}`, Absent: []string{"book.author_id"}},
			{Name: "replaces with the same", Request: "PUT /books/1", Body: `{"title":"Pen","isbn":"1"}`, Status: 200},
			{Name: "keeps what the caller could not see", Request: "GET /books/1", Header: asStaff, Locale: "ar", Want: `{"book":{"cost":7,"title":"قلم حبر"}}`},

			{Request: "PATCH /books/2", Body: `{"author_id":"1"}`},
			{Name: "keeps a record in use", Request: "DELETE /authors/1", Status: 409},
			{Name: "wants a list", Request: "DELETE /books", Body: `{"id":1}`, Errors: []string{"id"}},
			{Name: "wants ids", Request: "DELETE /books", Errors: []string{"id"}},
			{Name: "deletes all or nothing", Request: "DELETE /books", Body: `{"id":[1,"2",99]}`, Status: 404},
			{Name: "deletes many", Request: "DELETE /books", Body: `{"id":[1,"2",1]}`, Want: `{"deleted":2}`},
			{Name: "deletes", Request: "DELETE /authors/1", Want: `{"success":true}`},
			{Request: "DELETE /authors/1", Status: 404},
		})
	})
}

func TestARecordSentBackIsUnchanged(t *testing.T) {
	t.Parallel()
	onEachDatabase(t, library, func(t *testing.T, srv *wtest.Server) {
		stored := Book{Title: i18n.NewText("en", "Pen"), ISBN: "1", Cover: "a b.png", Due: new(time.Date(2031, 3, 9, 1, 2, 3, 456789000, time.UTC))}
		wtest.Create(t, srv, &stored)
		srv.Run(t, []wtest.Case{
			{Request: "GET /books/1", Locale: "de", Keep: map[string]string{"book": "book"}},
			{Request: "PUT /books/1", Locale: "de", Body: "{book}", Want: `{"book":{book}}`},
		})
		found, err := orm.NewRepo[Book](srv.App.DB()).Find(srv.Context(t), 1)
		assert.NoError(t, err)
		assert.Equal(t, &stored, found)
	})
}

func TestPatchesOfDifferentFieldsAllStay(t *testing.T) {
	t.Parallel()
	onEachDatabase(t, library, func(t *testing.T, srv *wtest.Server) {
		wtest.Create(t, srv, &Book{Title: i18n.NewText("en", "Pen"), ISBN: "1"})
		for round := range 5 {
			var writers sync.WaitGroup
			for _, body := range []string{`{"stock":%d}`, `{"note":"%d"}`, `{"locale":"%d"}`} {
				writers.Go(func() {
					assert.Equal(t, 200, srv.Send(t, wtest.Case{Request: "PATCH /books/1", Body: fmt.Sprintf(body, round)}).Status)
				})
			}
			writers.Wait()
			srv.Do(t, wtest.Case{Request: "GET /books/1", Want: fmt.Sprintf(`{"book":{"stock":%d,"note":"%[1]d","locale":"%[1]d"}}`, round)})
		}
	})
}

type Note struct {
	ID    int64  `bun:",pk,autoincrement" res:"id"`
	OrgID string `res:"org_id" scope:"org"`
	Text  string `res:"text" in:""`
}

func TestScopes(t *testing.T) {
	t.Parallel()
	tenant := warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Use(whttp.Func(func(c *whttp.Context) error {
			c.SetContext(orm.WithScope(c.Context(), "org", c.Param("org")))
			return nil
		}))
		return nil
	}}
	wtest.New(t, tenant, warlock.CRUD[Note]("/:org/notes")).Run(t, []wtest.Case{
		{Name: "ignores the owner in a body", Request: "POST /a/notes", Body: `{"text":"x","org_id":"b"}`, Status: 201, Want: `{"note":{"org_id":"a"}}`},
		{Request: "PATCH /a/notes/1", Body: `{"org_id":"b"}`, Want: `{"note":{"org_id":"a"}}`},
		{Request: "GET /b/notes", Want: `{"notes":[]}`},
		{Request: "GET /b/notes/1", Status: 404},
		{Request: "PUT /b/notes/1", Body: `{}`, Status: 404},
		{Request: "DELETE /b/notes/1", Status: 404},
		{Request: "DELETE /b/notes", Body: `{"id":[1]}`, Status: 404},
		{Request: "GET /a/notes", Want: `{"notes":[{"text":"x"}]}`},
	})
}
