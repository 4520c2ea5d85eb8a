package jsonapi_test

import (
	"context"
	"encoding/json"
	"maps"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

type staffKey struct{}

type staffOnly struct{}

func (staffOnly) ForStaff(ctx context.Context) bool { return ctx.Value(staffKey{}) != nil }

type Writer struct {
	staffOnly
	ID    int64   `bun:",pk,autoincrement" res:"id"`
	Name  string  `res:"name" validate:"required" filter:"=,sort"`
	Email string  `res:"email"`
	Pay   int     `res:"pay,for=ForStaff" filter:"pay_min:>=,sort"`
	Posts []*Post `bun:"rel:has-many,join:id=author_id" res:"posts" filter:"with"`
	Bio   *Bio    `bun:"rel:has-one,join:id=writer_id" res:"bio" filter:"with"`
}

type Bio struct {
	ID       int64 `bun:",pk,autoincrement" res:"id"`
	WriterID int64
	Text     string `res:"text"`
}

type Post struct {
	staffOnly
	ID       int64      `bun:",pk,autoincrement" res:"id,cast=string" filter:"ids:in"`
	Title    string     `res:"title" validate:"required,max=20" filter:"like,sort"`
	Tags     []string   `res:"tags" validate:"dive,max=5"`
	Rank     int        `res:"rank,meta" validate:"gte=0" filter:"="`
	At       *time.Time `res:"at,cast=date" in:""`
	AuthorID int64      `res:"author_id" validate:"required,exists_in=writers" filter:"="`
	Author   *Writer    `bun:"rel:belongs-to" res:"author" filter:"with"`
	EditorID *int64     `res:"editor_id" validate:"exists_in=writers"`
	Editor   *Writer    `bun:"rel:belongs-to,join:editor_id=id" res:"editor,only='id name'" filter:"with"`
	Notes    []Note     `bun:"rel:has-many,join:id=post_id" res:"notes" filter:"with"`
	JudgeID  *int64     `res:"judge_id,for=ForStaff"`
	Judge    *Writer    `bun:"rel:belongs-to" res:"judge,for=ForStaff" filter:"with"`
}

type Note struct {
	ID     string `bun:",pk" res:"id" save:"ulid=note"`
	TeamID int64  `scope:"team"`
	PostID int64
	Text   string `res:"text"`
}

// caller puts everybody in team 1, and lets a header say who is staff or banned.
var caller = warlock.Module{Setup: func(app *warlock.App) error {
	app.Router().Use(whttp.Guard(func(c *whttp.Context) error {
		ctx := orm.WithScope(c.Context(), "team", 1)
		switch c.Request().Header.Get("Role") {
		case "staff":
			ctx = context.WithValue(ctx, staffKey{}, true)
		case "banned":
			return errs.Unauthorized("Go away").WithCode("EC002").WithPayload("days", 3).WithPayload("_private", 1)
		}
		c.SetContext(ctx)
		return nil
	}))
	return nil
}}

var noon = time.Date(2031, 3, 9, 12, 0, 0, 123456000, time.UTC)

// blog has the writers Ann and Bob, and three posts by Ann.
func blog(t *testing.T, more ...warlock.Module) *wtest.Server {
	t.Helper()
	srv := wtest.New(t, append([]warlock.Module{
		caller, {Models: []any{Bio{}, Note{}}}, warlock.CRUD[Post]("/posts"), warlock.CRUD[Writer]("/writers"),
	}, more...)...)
	wtest.Create(t, srv, &Writer{Name: "Ann", Email: "ann@example.com", Pay: 7}, &Writer{Name: "Bob", Email: "bob@example.com", Pay: 8})
	wtest.Create(t, srv, &Bio{WriterID: 1, Text: "Writes"})
	wtest.Create(t, srv,
		&Post{Title: "One", Rank: 1, At: new(noon), AuthorID: 1, EditorID: new(int64(2)), JudgeID: new(int64(2))},
		&Post{Title: "Two", AuthorID: 1, EditorID: new(int64(1))},
		&Post{Title: "Three", AuthorID: 1})
	wtest.Create(t, srv, &Note{ID: "note_a", TeamID: 1, PostID: 1, Text: "Ours"}, &Note{ID: "note_b", TeamID: 2, PostID: 1, Text: "Theirs"})
	return srv
}

var asStaff = map[string]string{"Role": "staff"}

// speaking has a case send and accept documents, and holds its answer to the rules of one.
func speaking(c wtest.Case) wtest.Case {
	header, check := map[string]string{"Accept": jsonapi.MediaType, "Content-Type": jsonapi.MediaType}, c.Check
	maps.Copy(header, c.Header)
	c.Header, c.Check = header, func(t testing.TB, r *wtest.Response) {
		require.Equal(t, jsonapi.MediaType, r.Header.Get("Content-Type"))
		assert.Contains(t, r.Header.Get("Vary"), "Accept,")
		checkCompound(t, r.Body)
		if check != nil {
			check(t, r)
		}
	}
	return c
}

func run(t *testing.T, srv *wtest.Server, cases []wtest.Case) {
	t.Helper()
	for i := range cases {
		cases[i] = speaking(cases[i])
	}
	srv.Run(t, cases)
}

// exactly compares whole values, by their dotted paths; "" is one that must be missing.
func exactly(pathsAndJSON ...string) func(testing.TB, *wtest.Response) {
	return func(t testing.TB, r *wtest.Response) {
		for i := 0; i < len(pathsAndJSON); i += 2 {
			if path, want := pathsAndJSON[i], pathsAndJSON[i+1]; want == "" {
				assert.Empty(t, r.Get(path), path)
			} else {
				assert.JSONEq(t, want, r.Get(path), path)
			}
		}
	}
}

type identifier struct{ Type, ID string }

type object struct {
	identifier
	Attributes, Meta map[string]any
	Relationships    map[string]struct{ Data oneOrMany[identifier] }
}

type oneOrMany[T any] []T

func (list *oneOrMany[T]) UnmarshalJSON(data []byte) error {
	if data[0] == '{' {
		data = []byte("[" + string(data) + "]")
	}
	return json.Unmarshal(data, (*[]T)(list))
}

// checkCompound asserts that each resource is there once, and that the data leads to all that are included.
func checkCompound(t require.TestingT, body []byte) map[identifier]object {
	var document struct{ Data, Included oneOrMany[object] }
	require.NoError(t, json.Unmarshal(body, &document), "%s", body)
	all, reached := map[identifier]object{}, map[identifier]bool{}
	for _, o := range append(document.Included, document.Data...) {
		require.NotContains(t, all, o.identifier, "%s", body)
		all[o.identifier] = o
	}
	var visit func(identifier)
	visit = func(id identifier) {
		if reached[id] {
			return
		}
		reached[id] = true
		for _, r := range all[id].Relationships {
			for _, next := range r.Data {
				visit(next)
			}
		}
	}
	for _, o := range document.Data {
		visit(o.identifier)
	}
	for id := range all {
		require.True(t, reached[id], "nothing refers to %v in %s", id, body)
	}
	return all
}
