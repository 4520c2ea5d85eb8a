package jsonapi_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/orm"
	wtest "github.com/warlock/warlock/testing"
)

const byAnn = `"relationships":{"author":{"data":{"type":"writer","id":"1"}}}`

func post(members string) string { return `{"data":{"type":"post",` + members + `}}` }

func TestWrites(t *testing.T) {
	t.Parallel()
	run(t, blog(t), []wtest.Case{
		{Name: "creates", Request: "POST /posts?include=author", Body: post(`"attributes":{"title":"<Four>"},"meta":{"rank":4,"client":"x"},` + byAnn),
			Status: 201, WantHeader: map[string]string{"Location": "/posts/4"}, Absent: []string{"links"},
			Want: `{"data":{"id":"4","attributes":{"title":"<Four>"},"meta":{"rank":4}},"included":[{"id":"1"}]}`},
		{Name: "links, by a number too", Request: "PATCH /posts/4", Body: post(`"id":4,"attributes":[ ],"relationships":{"editor":{"data":{"type":"writer","id":2}}}`),
			Want: `{"data":{"attributes":{"title":"<Four>"},"relationships":{"editor":{"data":{"id":"2"}}}}}`},
		{Name: "unlinks", Request: "PATCH /posts/4", Body: post(`"id":"4","attributes":null,"relationships":{"editor":{"data":null}}`), Want: `{"data":{"relationships":{"editor":{"data":null}}}}`},
		{Name: "takes a foreign key as an attribute", Request: "PUT /posts/4", Body: post(`"attributes":{"title":"Bob's","author_id":2}`),
			Want: `{"data":{"meta":{"rank":0},"relationships":{"author":{"data":{"id":"2"}}}}}`},
		{Name: "deletes one", Request: "DELETE /posts/4", Status: 200, Check: exactly("", `{"meta":{"success":true}}`)},
		{Name: "deletes many", Request: "DELETE /posts", Body: `{"data":[{"type":"post","id":"2"},{"type":"post","id":"3"}]}`, Check: exactly("", `{"meta":{"deleted":2}}`)},
		{Name: "leaves the rest", Request: "GET /posts", Want: `{"data":[{"id":"1"}]}`},
	})
}

func TestADocumentSentBackChangesNothing(t *testing.T) {
	t.Parallel()
	srv := blog(t)
	repo := orm.NewRepo[Post](srv.App.DB())
	before, err := repo.Find(srv.Context(t), 1)
	require.NoError(t, err)
	require.True(t, noon.Equal(*before.At), "the stored time has more digits than are shown")

	for _, header := range []map[string]string{nil, asStaff} {
		got := srv.Do(t, speaking(wtest.Case{Request: "GET /posts/1?include=author", Header: header}))
		srv.Do(t, speaking(wtest.Case{Request: "PUT /posts/1", Header: header, Body: string(got.Body)}))
		after, err := repo.Find(srv.Context(t), 1)
		require.NoError(t, err)
		assert.Equal(t, before, after)
	}
}

type Country struct {
	Code string `bun:",pk" res:"code" in:"" validate:"required,len=2"`
	Name string `res:"name" in:""`
}

type tagging struct {
	Title    string
	AuthorID int64
	NoteIDs  []string `validate:"dive,min=3"`
}

func TestRouteOptionsHold(t *testing.T) {
	t.Parallel()
	tagged := rest.Input(rest.Create, func(_ context.Context, in tagging, p *Post) error {
		p.Title, p.AuthorID, p.Tags = in.Title, in.AuthorID, in.NoteIDs
		return nil
	})
	notes := func(second string) string {
		return post(`"relationships":{"author":{"data":{"type":"writer","id":"1"}},"notes":{"data":[{"type":"note","id":"abc"},{"type":"note","id":"` + second + `"}]}}`)
	}
	run(t, blog(t, warlock.CRUD[Country]("/countries"), warlock.CRUD[Post]("/tagged", tagged),
		warlock.CRUD[Post]("/lenient", rest.Route(rest.Save, whttp.DropUnknown()), rest.ReturnList(rest.Patch))), []wtest.Case{
		{Name: "an id that the model takes", Request: "POST /countries", Body: `{"data":{"type":"country","id":"FI","attributes":{"name":"Finland"}}}`,
			Check: exactly("data", `{"type":"country","id":"FI","attributes":{"code":"FI","name":"Finland"}}`)},
		{Name: "and requires", Request: "POST /countries", Body: `{"data":{"type":"country"}}`, Status: 400, Want: `{"errors":[{"code":"required","source":{"pointer":"/data/id"}}]}`},
		{Name: "a to-many fills _ids", Request: "POST /tagged", Body: notes("def"), Want: `{"data":{"attributes":{"tags":["abc","def"]}}}`},
		{Name: "and its errors point at the item", Request: "POST /tagged", Body: notes("d"), Status: 400, Want: `{"errors":[{"source":{"pointer":"/data/relationships/notes/data/1"}}]}`},
		{Name: "DropUnknown and ReturnList", Request: "PATCH /lenient/1?page[size]=1", Body: post(`"attributes":{"title":"New","x":1},"relationships":{"y":{"data":null}}`),
			Want: `{"data":[{"attributes":{"title":"New"}}],"meta":{"page":{"total":4}}}`, Absent: []string{"links"}},
	})
}

type Event struct {
	ID   int64  `bun:",pk,autoincrement" res:"id"`
	Type string `res:"type" in:""`
}

type Ticket struct {
	ID      int64  `bun:",pk,autoincrement" res:"id"`
	EventID int64  `res:"event_id" in:""`
	Event   *Event `bun:"rel:belongs-to" res:"event" filter:"with"`
}

func TestAnUnfitModelServesPlainJSON(t *testing.T) {
	t.Parallel()
	const refused = `{"errors":[{"status":"406","detail":"The event cannot be a resource object, because it has a field named type. Ask for application/json"}]}`
	wtest.New(t, warlock.CRUD[Event]("/events"), warlock.CRUD[Ticket]("/tickets")).Run(t, []wtest.Case{
		speaking(wtest.Case{Name: "is refused before the write", Request: "POST /events", Body: `{"data":{"type":"event"}}`, Status: 406, Want: refused}),
		{Request: "POST /events", Body: `{"type":"gig"}`, Want: `{"event":{"id":1,"type":"gig"}}`},
		speaking(wtest.Case{Name: "can be linked to", Request: "POST /tickets", Body: `{"data":{"type":"ticket","relationships":{"event":{"data":{"type":"event","id":"1"}}}}}`,
			Want: `{"data":{"relationships":{"event":{"data":{"type":"event","id":"1"}}}}}`}),
		speaking(wtest.Case{Name: "but not included", Request: "GET /tickets?include=event", Status: 406, Want: refused}),
	})
}
