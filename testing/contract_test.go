package wtest_test

import (
	"context"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/openapi"
	"github.com/warlock/warlock/kit/errs"
	wtest "github.com/warlock/warlock/testing"
)

type tally struct {
	Count int    `json:"count"`
	Inner *tally `json:"inner,omitempty"`
}

// reply is an answer that a case dictates.
type reply struct {
	Status int    `in:",from=query,default=200"`
	Type   string `in:",from=query,default=application/json"`
	Text   string `in:",from=query"`
}

func dictated(c *whttp.Context) error {
	var in reply
	if err := c.Bind(&in); err != nil {
		return err
	}
	return c.Bytes(in.Status, in.Type, []byte(in.Text))
}

var drifting = warlock.Module{Setup: func(app *warlock.App) error {
	r, claim := app.Router(), whttp.Types[whttp.None, tally]()
	r.Get("/tally", whttp.Func(dictated, claim))
	r.Get("/listed", whttp.Func(dictated, claim), whttp.Errors(404), openapi.Answer[tally](202, "Later"), openapi.Answer[tally](409, "Taken"))
	r.Get("/hidden", whttp.Func(dictated, claim), whttp.Hidden())
	r.Get("/untyped", whttp.Func(dictated))
	r.Get("/events", whttp.Func(dictated, whttp.Types[whttp.None, whttp.Events[tally]]()))
	r.Get("/away", whttp.Func(dictated, whttp.Types[whttp.None, whttp.Redirect]()))
	r.Get("/a~b/قلم/:id", whttp.Func(dictated, claim))
	r.Get("/gone", whttp.Handle(func(context.Context, whttp.None) (*tally, error) { return nil, errs.NotFound("http.notFound") }))
	return nil
}}

func TestDescribedAnswersPass(t *testing.T) {
	t.Parallel()
	objects := map[string]string{"Accept": "application/vnd.api+json"}
	wtest.Config{Settings: map[string]string{"API_DOCS": "false"}}.New(t, drifting, products).Run(t, []wtest.Case{
		{Request: `GET /tally?text={"count":1,"inner":{"count":2}}`},
		{Request: "HEAD /tally"},
		{Request: "GET /gone", Status: 404},
		{Request: "GET /gone", Header: objects, Status: 404},
		{Request: `GET /listed?status=202&text={"count":1}`},
		{Request: `GET /listed?status=409&text={"count":1}`, Status: 409},
		{Request: "GET /hidden?text=1"},
		{Request: "GET /untyped?status=201&type=text/csv&text=a"},
		{Request: "GET /untyped?status=418&type=text/plain&text=a", Status: 418},
		{Request: "GET /away?status=302", Status: 302},
		{Request: `GET /events?type=text/event-stream&text=data: {"count":1}%0A%0Aevent: error%0Adata: {"error":"x"}%0A%0A`},
		{Request: "GET /nowhere", Status: 404},
		{Request: "PUT /tally", Status: 405},
		{Request: "GET /tally?text=1", SkipOpenAPI: true},

		{Request: "POST /products", Body: `{"name":"Pen","sku":"P1","price":1}`},
		{Request: "GET /products?fields=sku", Absent: []string{"products.0.id"}},
		{Request: "GET /products?paginationMode=cursor"},
		{Request: "GET /products?page[cursor]=", Header: objects},
		{Request: "DELETE /products/1", Header: objects},
	})
	wtest.Config{SkipOpenAPI: true}.New(t, drifting).Do(t, wtest.Case{Request: "GET /tally?text=1"})
}

func TestDriftFails(t *testing.T) {
	t.Parallel()
	srv := wtest.New(t, drifting)
	for _, c := range []struct {
		request string
		status  int
		said    []string
	}{
		{`/tally?text={"count":1,"inner":{"count":1,"secret":1}}`, 200, []string{"GET /tally", "body.inner has keys that the document lacks: secret", "JSONSchema"}},
		{`/tally?text={}`, 200, []string{"body lacks keys that the document requires: count"}},
		{`/tally?fields=inner&text={}`, 200, []string{"requires: count"}},
		{`/tally?text={"count":"1"}`, 200, []string{"body.count: got string, want integer", "whttp.Types"}},
		{`/tally?text=null`, 200, []string{"got null, want object", "return a value or an error"}},
		{`/tally?text={`, 200, []string{"body is not JSON"}},
		{`/tally?type=text/html&text=x`, 200, []string{`"text/html" is not application/json`}},
		{`/tally?status=201&text={"count":1}`, 201, []string{"add whttp.Status(201)", "openapi.Answer[T](201"}},
		{`/tally?status=409&text={"message":"no"}`, 409, []string{"requires: error", "openapi.Answer[T](409"}},
		{`/away?status=302&text=moved`, 302, []string{"described without a body"}},
		{`/events?type=text/event-stream&text=data: {"count":1}%0A%0Adata: {}%0A%0A`, 200, []string{"events.1 lacks keys"}},
		{`/a~b/قلم/1?text={}`, 200, []string{"requires: count"}},
	} {
		said := failure(t, func(t testing.TB) { srv.Do(t, wtest.Case{Request: "GET " + c.request, Status: c.status}) })
		for _, want := range c.said {
			assert.Contains(t, said, want, c.request)
		}
	}
}

func TestListedErrors(t *testing.T) {
	t.Parallel()
	srv := wtest.Config{ListedErrors: true}.New(t, drifting)
	srv.Do(t, wtest.Case{Request: `GET /listed?status=404&text={"error":"No"}`, Status: http.StatusNotFound})
	srv.Do(t, wtest.Case{Request: `GET /tally?status=500&text={"error":"No"}`, Status: http.StatusInternalServerError})
	assert.Contains(t, failure(t, func(t testing.TB) { srv.Do(t, wtest.Case{Request: "GET /gone", Status: http.StatusNotFound}) }), "add whttp.Errors(404) to the route")
}

func TestEditsCount(t *testing.T) {
	t.Parallel()
	capped := openapi.Edit(func(document map[string]any) {
		document["components"].(map[string]any)["schemas"].(map[string]any)["Tally"].(map[string]any)["maxProperties"] = 0
	})
	srv := wtest.Config{Options: []warlock.Option{warlock.OpenAPI(capped)}}.New(t, drifting)
	assert.Contains(t, failure(t, func(t testing.TB) { srv.Do(t, wtest.Case{Request: `GET /tally?text={"count":1}`}) }), "maxProperties")
}
