package openapi_test

import (
	"context"
	"math/rand/v2"
	"net/http"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/http/openapi"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/resource"
	wtest "github.com/warlock/warlock/testing"
)

const asObjects = "|content|application/vnd.api+json|schema"

func TestResourceObjects(t *testing.T) {
	r, db := crud(t)
	d := describe(t, r, db)
	d.is("paths|/members|get|responses|200"+asObjects, `{"$ref":"#MemberCollection"}`)
	d.is("paths|/members|post|responses|201"+asObjects, `{"$ref":"#MemberDocument"}`)
	d.is("paths|/members|delete|responses|200"+asObjects, `{"$ref":"#MetaDocument"}`)
	d.is("components|responses|NotFound"+asObjects, `{"$ref":"#ErrorDocument"}`)
	d.is("components|schemas|MemberDocument|properties|data", `{"$ref":"#MemberResource"}`)
	d.is("components|schemas|MemberCollection|required", `["data","meta"]`)
	d.is("components|schemas|MemberResource", `{"type":"object","properties":{
		"type": {"type":"string","const":"member"},
		"id":   {"type":"string"},
		"attributes": {"type":"object","properties":{
			"email":  {"type":"string"},
			"active": {"type":"boolean"},
			"pay":    {"type":"integer","format":"int32"},
			"joined": {"type":"string","format":"date-time"}
		},"required":["email","active"]},
		"relationships": {"type":"object","properties":{
			"team": {"type":"object","properties":{"data":{"anyOf":[{"$ref":"#TeamIdentifier"},{"type":"null"}]}},"required":["data"]}
		},"required":["team"]}
	},"required":["type","id","attributes","relationships"]}`)
	d.is("components|schemas|TeamResource|properties|relationships|properties|members|properties|data", `{"type":"array","items":{"$ref":"#MemberIdentifier"}}`)
	d.is("components|schemas|MemberDocument|properties|included|items", `{"$ref":"#SparseTeamResource"}`)
	d.is("components|schemas|TeamDocument|properties|included|items", `{"anyOf":[{"$ref":"#MemberResource"},{"$ref":"#SparseTeamResource"}]}`)
	assert.NotContains(t, d.keys("paths|/members|get|parameters"), "fields[self]")

	sparse := describe(t, r, db, openapi.Sparse())
	sparse.is("components|schemas|SparseMemberDocument|properties|data", `{"$ref":"#SparseMemberResource"}`)
	sparse.is("components|schemas|SparseMemberResource|required", `["type","id"]`)
	assert.Contains(t, sparse.keys("paths|/members|get|parameters"), "fields[self]")

	type unfit struct {
		ID   int64  `bun:",pk" res:"id"`
		Type string `res:"type"`
	}
	own, err := orm.Open("sqlite::memory:")
	require.NoError(t, err)
	r = whttp.NewRouter(whttp.Config{})
	require.NoError(t, rest.Mount[unfit](r, "/", own, rest.Public(rest.All)))
	assert.Equal(t, []string{"application/json"}, describe(t, r, openapi.DB(own)).keys("paths|/|get|responses|200|content"))
}

func TestResourceObjectsAsInput(t *testing.T) {
	r, db := crud(t)
	d := describe(t, r, db)
	create, change := d.validator("paths|/members|post|requestBody"+asObjects), d.validator("paths|/members/{id}|patch|requestBody"+asObjects)
	require.NoError(t, create([]byte(`{"data":{"type":"member","attributes":{"email":"a","password":"b"},"relationships":{"team":{"data":{"type":"team","id":"1"}}}}}`)))
	require.NoError(t, change([]byte(`{"data":{"type":"member","id":"1","relationships":{"team":{"data":null}}}}`)))
	for _, wrong := range []string{`"type":"member"`, `"type":"member","attributes":{"email":"a"}`, `"type":"team","attributes":{"email":"a","password":"b"}`} {
		assert.Error(t, create([]byte(`{"data":{`+wrong+`}}`)), wrong)
	}
	assert.NotContains(t, d.keys("paths|/members|post|requestBody"+asObjects+"|properties|data|properties|attributes|properties"), "team_id")
	d.is("paths|/members|delete|requestBody"+asObjects+"|properties|data|items", `{"$ref":"#MemberIdentifier"}`)
}

type Visit struct {
	At  time.Time   `res:"at,cast=date"`
	Day time.Time   `res:"day,cast=date,date=format,layout='2 Jan 2006'"`
	All []time.Time `res:"all,cast=date[]"`
}

// Depot has a field of each kind that a resource object treats in its own way.
type Depot struct {
	ID       int8             `bun:",pk" res:"id"`
	Revision int              `res:"revision,meta"`
	Seen     time.Time        `res:"seen,date=timestamp,cast=date,meta"`
	Visit    Visit            `bun:"type:json" res:"visit"`
	Visits   map[string]Visit `res:"visits"`
	Size     Size             `bun:"type:json" res:"size"`
	ParentID *int8            `res:"parent_id"`
	Parent   *Depot           `bun:"rel:belongs-to" res:"parent"`
	BackupID int8             `res:"backup_id"`
	Backup   *Depot           `bun:"rel:belongs-to" res:"backup,for=ForStaff"`
	Shelves  []Shelf          `bun:"-" res:"shelves"`
	Article  *Article         `bun:"-" res:"article"`
	Van      *Van             `bun:"-" res:"van"`
	Team     *Team            `bun:"-" res:"team,only='id members.id members.email'"`
}

func (Depot) ForStaff(ctx context.Context) bool { return ctx.Value(staffKey{}) != nil }

type Van struct {
	ID      int8   `bun:",pk" res:"id"`
	Plate   string `res:"plate"`
	DepotID int8   `res:"depot_id"`
	Depot   *Depot `bun:"rel:belongs-to" res:"depot,only='id visit.at'"`
	Driver  Driver `bun:"-" res:"driver"`
}

func (v Van) Extend(_ context.Context, fields *resource.Fields) error {
	if fields.Set("wheels", 4); v.ID%2 == 0 {
		fields.Drop("depot")
	}
	return nil
}

// Driver is a second view of the resource van.
type Driver struct {
	ID   bool   `res:"id"`
	Name string `res:"name"`
}

func (Driver) TypeName() string { return "van" }

func TestSchemasAllowTheDocumentsThatAreWritten(t *testing.T) {
	t.Run("depot", allowsDocuments[Depot])
	t.Run("van", allowsDocuments[Van])
	t.Run("shelf", allowsDocuments[Shelf])
}

func allowsDocuments[T any](t *testing.T) {
	r := whttp.NewRouter(whttp.Config{})
	r.Post("/", jsonapi.Handle(func(context.Context, whttp.None) ([]T, error) { return nil, nil }))
	allows := describe(t, r).validator("paths|/|post|responses|200" + asObjects)
	ctx := resource.WithConfig(t.Context(), resource.Config{BaseURL: "http://localhost"})
	for seed := range uint64(150) {
		records := make([]T, 2)
		for i := range records {
			generator{rand.New(rand.NewPCG(seed, uint64(i)))}.fill(reflect.ValueOf(&records[i]).Elem(), 3)
		}
		text, err := jsonapi.Marshal([]context.Context{ctx, context.WithValue(ctx, staffKey{}, true)}[seed%2], records)
		require.NoError(t, err)
		require.NoError(t, allows(text), "seed %d: %s", seed, text)
	}
	require.Error(t, allows([]byte(`{"data":[{"type":"other","id":"1"}]}`)))
}

type Ticket struct {
	ID    int64  `bun:",pk,autoincrement" res:"id"`
	Title string `res:"title"`
	Seat  string `res:"seat"`
}

type Queued struct {
	ID int64 `res:"id"`
}

// The test server holds each of these answers against the document.
func TestAnswerHasTheMediaTypeThatTheRouteSends(t *testing.T) {
	queue := whttp.Func(func(c *whttp.Context) error {
		if c.Request().URL.Query().Has("later") {
			return jsonapi.Send(c, http.StatusAccepted, Queued{ID: 9})
		}
		return nil
	})
	later := openapi.Answer[Queued](http.StatusAccepted, "Later")
	srv := wtest.New(t, warlock.CRUD[Ticket]("/tickets", rest.Route(rest.Create, whttp.Use(queue), later)), warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().Put("/typed", jsonapi.Handle(func(context.Context, whttp.None) (whttp.Response[Ticket], error) {
			return whttp.Response[Ticket]{Status: http.StatusCreated, Body: Ticket{ID: 1}}, nil
		}), openapi.Answer[Ticket](http.StatusCreated, "New"))
		app.Router().Put("/func", whttp.Func(func(c *whttp.Context) error { return jsonapi.Send(c, http.StatusOK, Ticket{ID: 1}) }),
			whttp.Use(queue), jsonapi.Types[whttp.None, Ticket](), later)
		app.Router().Put("/plain", typed[whttp.None, Ticket](), later)
		return nil
	}})
	accept := map[string]string{"Accept": jsonapi.MediaType}
	srv.Run(t, []wtest.Case{
		{Request: "POST /tickets?later", Header: accept, Status: 202, Want: `{"data":{"type":"queued"}}`},
		{Request: "PUT /typed", Header: accept, Status: 201, Want: `{"data":{"type":"ticket"}}`},
		{Request: "PUT /typed?fields[ticket]=seat", Header: accept, Status: 201, Absent: []string{"data.attributes.title"}},
		{Request: "PUT /func", Header: accept, Status: 200, Want: `{"data":{"type":"ticket"}}`},
		{Request: "PUT /func?later", Header: accept, Status: 202, Want: `{"data":{"type":"queued"}}`},
	})
	d := describe(t, srv.App.Router(), openapi.DB(srv.App.DB()))
	d.is("paths|/tickets|post|responses|202"+asObjects+"|properties|data|anyOf|0", `{"$ref":"#QueuedResource"}`)
	assert.Equal(t, []string{"application/json"}, d.keys("paths|/plain|put|responses|202|content"))
}

func TestErrorDocumentsWithoutCRUD(t *testing.T) {
	wtest.New(t, warlock.Module{Setup: func(app *warlock.App) error {
		app.Router().WriteErrorsFor(jsonapi.MediaType, jsonapi.WriteError)
		app.Router().Get("/", whttp.Handle(func(context.Context, whttp.None) (whttp.None, error) {
			return whttp.None{}, errs.New(http.StatusLocked, "locked")
		}), openapi.Answer[Error](http.StatusLocked, "Locked"))
		return nil
	}}).Run(t, []wtest.Case{{Request: "GET /", Header: map[string]string{"Accept": jsonapi.MediaType}, Status: 423, Want: `{"errors":[{"status":"423"}]}`}})
}
