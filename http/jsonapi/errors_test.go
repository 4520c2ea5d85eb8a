package jsonapi_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	wtest "github.com/warlock/warlock/testing"
)

func TestErrorsTakeTheShape(t *testing.T) {
	t.Parallel()
	run(t, blog(t), []wtest.Case{
		{Name: "a guard's", Request: "GET /posts", Header: map[string]string{"Role": "banned"}, Status: 401,
			Check: exactly("", `{"errors":[{"status":"401","code":"EC002","detail":"Go away","meta":{"days":3}}]}`)},
		{Name: "no record", Request: "GET /posts/9", Status: 404, Check: exactly("", `{"errors":[{"status":"404","detail":"The record was not found"}]}`)},
		{Name: "no route", Request: "GET /nothing", Status: 404, Want: `{"errors":[{"status":"404"}]}`},
		{Name: "no method", Request: "POST /posts/1", Status: 405, Want: `{"errors":[{"status":"405"}]}`},
		{Name: "bad JSON", Request: "POST /posts", Body: `{"data":`, Status: 400, Want: `{"errors":[{"status":"400"}]}`},
		{Name: "too large", Request: "POST /posts", Body: post(`"meta":"` + strings.Repeat("x", 1<<20) + `"`), Status: 413, Want: `{"errors":[{"code":"EC104","meta":{"limit":1048576}}]}`},
		{Name: "translated", Request: "POST /posts", Locale: "de", Body: `{"data":{"type":"page"}}`, Status: 409, Want: `{"errors":[{"detail":"Der Typ muss post sein, nicht page"}]}`},
		{Name: "every field", Request: "POST /posts", Body: post(`"attributes":{"tags":["a","too long"],"a/b.~":1},"meta":{"rank":-1}`), Status: 400, Want: `{"errors":[
			{"status":"400","code":"required","detail":"The title is required","source":{"pointer":"/data/attributes/title"}},
			{"code":"max","source":{"pointer":"/data/attributes/tags/1"}},
			{"code":"gte","source":{"pointer":"/data/meta/rank"}},
			{"code":"required","source":{"pointer":"/data/relationships/author"}},
			{"code":"unknown","source":{"pointer":"/data/attributes/a~1b.~0"}}]}`},
		{Name: "in a plain body", Request: "POST /writers", Body: `{}`, Header: map[string]string{"Content-Type": "application/json"}, Status: 400, Want: `{"errors":[{"source":{"pointer":"/name"}}]}`},
		{Name: "what is allowed", Request: "GET /posts?include=judge", Status: 400, Want: `{"errors":[{"meta":{"allowed":["author","editor","notes"]}}]}`},
	})
}

func TestBadParametersAreNamed(t *testing.T) {
	t.Parallel()
	srv := blog(t)
	for query, detail := range map[string]string{
		"include=nothing":                   "Including nothing is not allowed",
		"include=editor.posts":              "editor.posts is not allowed here",
		"include=author.posts.author.posts": "depth of 3",
		"sort=rank":                         "Sorting by rank is not allowed",
		"filter[nothing]=1":                 "Filtering by nothing is not allowed",
		"filter[author.pay_min]=1":          "Filtering by author.pay_min is not allowed",
		"filter[author][nothing]=1":         "Filtering by author.nothing is not allowed",
		"filter[notes.text]=1":              "notes.text is not allowed here",
		"filter[rank]=high":                 "must be a whole number",
		"fields[post]=judge":                "The field judge is not available",
		"fields[post]=author_id":            "The field author_id is not available",
		"fields[writer]=pay":                "The field pay is not available",
		"fields[editor]=email":              "Available: id, name",
		"fields[judge]=name":                "Use fields[self], fields[bio], fields[note], fields[post], fields[writer], fields[author], fields[editor], fields[notes]",
		"page[size]=many":                   "must be a whole number",
		"page[number]=-1":                   "out of range",
		"page[cursor]=abc":                  "The cursor is not valid",
		"page[offset]=5":                    "Use page[number], page[size], page[cursor]",
		"page=2":                            "Use page[number]",
		"limit=2":                           "Use page[size]",
		"fields=title":                      "Use fields[post]",
		"title=One":                         "Use filter[title]",
		"author[name]=Ann":                  "Use filter[author.name]",
	} {
		parameter, _, _ := strings.Cut(query, "=")
		r := srv.Do(t, speaking(wtest.Case{Request: "GET /posts?" + query, Status: 400, Want: fmt.Sprintf(`{"errors":[{"source":{"parameter":%q}}]}`, parameter)}))
		assert.Contains(t, r.Get("errors.0.detail"), detail, query)
	}
}

func TestBadDocumentsArePointedAt(t *testing.T) {
	t.Parallel()
	srv := blog(t)
	related := func(relationship string) string { return post(`"relationships":{` + relationship + `}`) }
	before := srv.Do(t, wtest.Case{Request: "GET /posts", Header: asStaff})
	for _, c := range []struct {
		request, body string
		status        int
		pointer       string
	}{
		{"POST /posts", `{"title":"plain"}`, 400, ""},
		{"POST /posts", `[]`, 400, ""},
		{"POST /posts", `{"data":null}`, 400, "/data"},
		{"POST /posts", `{"data":[{"type":"post"}]}`, 400, "/data"},
		{"POST /posts", `{"data":{"attributes":{}}}`, 400, "/data/type"},
		{"POST /posts", `{"data":{"type":"writer"}}`, 409, "/data/type"},
		{"POST /posts", post(`"id":"7","attributes":{"title":"x"},` + byAnn), 403, "/data/id"},
		{"PATCH /posts/1", post(`"id":"2","attributes":{"title":"x"}`), 409, "/data/id"},
		{"PATCH /posts/1", post(`"id":{}`), 400, "/data/id"},
		{"PATCH /posts/1", post(`"title":"x"`), 400, "/data/title"},
		{"PATCH /posts/1", post(`"attributes":"x"`), 400, "/data/attributes"},
		{"PATCH /posts/1", post(`"attributes":{"author_id":2},` + byAnn), 400, "/data/relationships/author/data"},
		{"PATCH /posts/1", related(`"author":{"type":"writer","id":"2"}`), 400, "/data/relationships/author"},
		{"PATCH /posts/1", related(`"author":{"data":[]}`), 400, "/data/relationships/author/data"},
		{"PATCH /posts/1", related(`"author":{"data":{"type":"writer"}}`), 400, "/data/relationships/author/data"},
		{"PATCH /posts/1", related(`"author":{"data":{"type":"post","id":"2"}}`), 409, "/data/relationships/author/data/type"},
		{"PATCH /posts/1", related(`"author":{"data":{"type":"writer","id":"9"}}`), 400, "/data/relationships/author/data"},
		{"PATCH /posts/1", related(`"author":{"data":null}`), 400, "/data/relationships/author/data"},
		{"PATCH /posts/1", related(`"notes":{"data":[]}`), 403, "/data/relationships/notes"},
		{"PATCH /posts/1", related(`"judge":{"data":null}`), 400, "/data/relationships/judge"},
		{"PATCH /posts/1", related(`"title":{"data":{"type":"x","id":"1"}}`), 400, "/data/relationships/title"},
		{"DELETE /posts", `{"data":[{"type":"post","id":"2"},{"type":"writer","id":"3"}]}`, 409, "/data/1/type"},
		{"DELETE /posts", `{"data":["2"]}`, 400, "/data/0"},
	} {
		r := srv.Do(t, speaking(wtest.Case{Request: c.request, Body: c.body, Status: c.status, Want: fmt.Sprintf(`{"errors":[{"source":{"pointer":%q}}]}`, c.pointer)}))
		assert.NotRegexp(t, `jsonapi\.|validation\.|:input`, r.Get("errors.0.detail"))
	}
	assert.Equal(t, before.Body, srv.Do(t, wtest.Case{Request: "GET /posts", Header: asStaff}).Body)
}
