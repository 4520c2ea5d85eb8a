package jsonapi_test

import (
	"context"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/orm"
	"github.com/warlock/warlock/reflectx/resolve"
	wtest "github.com/warlock/warlock/testing"
)

func TestResourceObjects(t *testing.T) {
	t.Parallel()
	srv := blog(t)
	run(t, srv, []wtest.Case{
		{Name: "a record", Request: "GET /posts/1", Want: `{"links":{"self":"` + srv.URL + `/posts/1"}}`, Check: exactly("included", "", "data", `{
			"type":"post","id":"1","attributes":{"title":"One","tags":[],"at":"2031-03-09T12:00:00.123Z"},"meta":{"rank":1},
			"relationships":{"author":{"data":{"type":"writer","id":"1"}},"editor":{"data":{"type":"writer","id":"2"}}}}`)},
		{Name: "null and empty relationships", Request: "GET /posts/3?include=notes,editor", Absent: []string{"included"},
			Want: `{"data":{"relationships":{"editor":{"data":null},"notes":{"data":[]}}}}`},
		{Name: "a has-one is unknown until included", Request: "GET /writers/2", Absent: []string{"data.relationships"}},
		{Name: "and then null", Request: "GET /writers/2?include=bio", Check: exactly("data.relationships", `{"bio":{"data":null}}`)},
		{Name: "nested includes", Request: "GET /posts/3?include=author.bio", Check: exactly("included", `[
			{"type":"writer","id":"1","attributes":{"name":"Ann","email":"ann@example.com"},"relationships":{"bio":{"data":{"type":"bio","id":"1"}}}},
			{"type":"bio","id":"1","attributes":{"text":"Writes"}}]`)},
		{Name: "a shared record is included once", Request: "GET /posts?include=author", Want: `{"data":[{},{},{}],"included":[{"id":"1"}]}`},
		{Name: "the primary record is linked to but not included", Request: "GET /posts/2?include=author.posts",
			Want: `{"included":[{"type":"writer","relationships":{"posts":{"data":[{"id":"1"},{"id":"2"},{"id":"3"}]}}},{"id":"1"},{"id":"3"}]}`},
		{Name: "nor are the records of a list", Request: "GET /posts?include=author.posts", Want: `{"data":[{"id":"1"},{"id":"2"},{"id":"3"}],"included":[{"type":"writer"}]}`},
		{Name: "an empty list", Request: "GET /posts?filter[title]=none&include=author", Absent: []string{"included"}, Want: `{"data":[]}`},
	})
}

func TestNothingHiddenIsShown(t *testing.T) {
	t.Parallel()
	run(t, blog(t), []wtest.Case{
		{Name: "for, in linkage", Request: "GET /posts/1", Absent: []string{"data.relationships.judge", "data.attributes.judge_id"}},
		{Name: "for, in included", Request: "GET /posts/1?include=author", Absent: []string{"included.0.attributes.pay"}},
		{Name: "staff see both", Request: "GET /posts/1?include=judge", Header: asStaff,
			Want: `{"data":{"relationships":{"judge":{"data":{"id":"2"}}}},"included":[{"attributes":{"pay":8}}]}`},
		{Name: "only", Request: "GET /posts/1?include=editor", Check: exactly("included.0.attributes", `{"name":"Bob"}`)},
		{Name: "a fieldset does not widen only", Request: "GET /posts/1?include=editor&fields[writer]=email", Check: exactly("included", `[{"type":"writer","id":"2"}]`)},
		{Name: "two only sets make one resource", Request: "GET /posts/2?include=editor,author",
			Check: exactly("included", `[{"type":"writer","id":"1","attributes":{"name":"Ann","email":"ann@example.com"}}]`)},
		{Name: "scope", Request: "GET /posts/1?include=notes", Want: `{"data":{"relationships":{"notes":{"data":[{"id":"note_a"}]}}},"included":[{"id":"note_a"}]}`},
	})
}

func TestOutgoingResolversHold(t *testing.T) {
	t.Parallel()
	run(t, blog(t, warlock.Module{Setup: func(app *warlock.App) error {
		warlock.Outgoing(app, resolve.New(resolve.Remove[Writer]("Email")))
		warlock.Outgoing(app, resolve.New(resolve.Remove[Post]("EditorID"), resolve.Remove[Post]("Notes")))
		return nil
	}}), []wtest.Case{
		{Name: "in included and in linkage", Request: "GET /posts/1?include=author,notes", Want: `{"included":[{"type":"writer"}]}`,
			Absent: []string{"included.0.attributes.email", "data.relationships.editor", "data.relationships.notes"}},
		{Name: "an ancestor keeps its place", Request: "GET /posts/2?include=author.posts",
			Check: exactly("included.0.relationships.posts.data", `[{"type":"post","id":"1"},{"type":"post","id":"2"},{"type":"post","id":"3"}]`)},
	})
}

func TestFieldsets(t *testing.T) {
	t.Parallel()
	const author = `"relationships":{"author":{"data":{"type":"writer","id":"1"}}}`
	run(t, blog(t), []wtest.Case{
		{Name: "by type", Request: "GET /posts/1?fields[post]=title,author", Check: exactly("data", `{"type":"post","id":"1","attributes":{"title":"One"},`+author+`}`)},
		{Name: "by self, with meta", Request: "GET /posts?fields[self]=id, rank", Check: exactly("data.0", `{"type":"post","id":"1","meta":{"rank":1}}`)},
		{Name: "empty", Request: "GET /posts/1?fields[post]=", Check: exactly("data", `{"type":"post","id":"1"}`)},
		{Name: "an include keeps its linkage", Request: "GET /posts/1?fields[post]=&include=author&fields[author]=email",
			Check: exactly("data", `{"type":"post","id":"1",`+author+`}`, "included.0.attributes", `{"email":"ann@example.com"}`)},
		{Name: "a path wins over its type", Request: "GET /posts/1?include=author,editor&fields[author]=email&fields[writer]=name",
			Check: exactly("included.0.attributes", `{"email":"ann@example.com"}`, "included.1.attributes", `{"name":"Bob"}`)},
		{Name: "a nested path", Request: "GET /posts/1?include=author.bio&fields[author.bio]=id", Check: exactly("included.1", `{"type":"bio","id":"1"}`)},
		{Name: "a path includes nothing", Request: "GET /posts/1?fields[author]=name", Absent: []string{"included"}},
	})
}

func TestAFieldsetSparesResolvers(t *testing.T) {
	t.Parallel()
	failing := resolve.Virtual("Email", func(context.Context, *Writer) (string, error) { return "", orm.ErrBusy })
	srv := blog(t)
	orm.NewRepo[Writer](srv.App.DB()).Hook(orm.Hooks[Writer]{Result: resolve.New(failing)})
	run(t, srv, []wtest.Case{
		{Request: "GET /writers?fields[writer]=name", Status: 200},
		{Request: "GET /writers/1?fields[writer]=name", Status: 200},
		{Request: "GET /writers?fields[writer]=email", Status: 503},
	})
}

func TestFiltersSortsAndPages(t *testing.T) {
	t.Parallel()
	srv := blog(t)
	link := func(number string) string {
		return `"` + srv.URL + "/posts?page%5Bsize%5D=1&sort=-title&page%5Bnumber%5D=" + number + `"`
	}
	run(t, srv, []wtest.Case{
		{Request: "GET /posts?filter[title]=t&sort=title", Want: `{"data":[{"id":"3"},{"id":"2"}]}`},
		{Request: "GET /posts?filter%5Bids%5D%5B%5D=1&filter%5Bids%5D%5B%5D=3&_=17", Want: `{"data":[{"id":"1"},{"id":"3"}]}`},
		{Request: "GET /posts?filter[editor.name]=Bob", Want: `{"data":[{"id":"1"}]}`},
		{Request: "GET /posts?filter[editor][name]=Ann", Want: `{"data":[{"id":"2"}]}`},
		{Request: "GET /posts?sort=-title&page[size]=1&page[number]=2", Check: exactly("meta", `{"page":{"number":2,"size":1,"total":3,"pages":3}}`),
			Want: `{"data":[{"id":"3"}],"links":{"first":` + link("1") + `,"prev":` + link("1") + `,"next":` + link("3") + `,"last":` + link("3") + `}}`},
		{Name: "past the end leads back", Request: "GET /posts?sort=-title&page[size]=1&page[number]=9", Want: `{"data":[],"links":{"prev":` + link("3") + `,"next":null}}`},
		{Request: "GET /posts?page[size]=5000", Want: `{"meta":{"page":{"size":100}},"links":{"prev":null,"next":null}}`},
	})
}

func TestCursorLinksLeadBothWays(t *testing.T) {
	t.Parallel()
	srv := blog(t)
	follow := func(address, link string) (ids []string, last *wtest.Response) {
		for address != "null" {
			last = srv.Do(t, speaking(wtest.Case{Request: "GET " + address}))
			parsed, err := url.Parse(address)
			require.NoError(t, err)
			assert.Equal(t, strings.TrimSuffix(last.Get("meta.page.cursor.current"), "null"), parsed.Query().Get("page[cursor]"))
			ids, address = append(ids, last.Get("data.0.id")), last.Get("links."+link)
			require.Less(t, len(ids), 5)
		}
		assert.Equal(t, "null", last.Get("meta.page.cursor."+link))
		return ids, last
	}
	ids, end := follow("/posts?page[cursor]=&page[size]=1&sort=title", "next")
	assert.Equal(t, []string{"1", "3", "2"}, ids)
	ids, _ = follow(end.Get("links.prev"), "prev")
	assert.Equal(t, []string{"3", "1"}, ids)
	ids, _ = follow(end.Get("links.first"), "prev")
	assert.Equal(t, []string{"1"}, ids)
}

func TestLinksStartAtTheBaseURL(t *testing.T) {
	t.Parallel()
	srv := wtest.Config{Settings: map[string]string{"BASE_URL": "https://example.com/api"}}.New(t, warlock.CRUD[Bio]("/bios"))
	srv.Do(t, speaking(wtest.Case{Request: "GET /bios", Want: `{"links":{"self":"https://example.com/api/bios","last":"https://example.com/api/bios?page%5Bnumber%5D=1"}}`}))
}

func TestNegotiation(t *testing.T) {
	t.Parallel()
	srv := blog(t)
	const plain, document = "application/json; charset=utf-8", jsonapi.MediaType
	for accept, want := range map[string]string{
		"": plain, "*/*": plain, "application/json, text/plain, */*": plain, document + ";q=0.5, application/json": plain,
		document + ", application/json;q=0.9": document, "Application/VND.API+JSON; charset=utf-8": document,
		document + `; profile="https://example.com/p"`: document, document + `; ext="https://example.com/e", ` + document: document,
	} {
		// A read has no body, so its Content-Type must not choose the answer.
		srv.Do(t, wtest.Case{Request: "GET /posts/1", Header: map[string]string{"Accept": accept, "Content-Type": document}, WantHeader: map[string]string{"Content-Type": want}})
	}
	body := `{"data":{"type":"writer","attributes":{"name":"Cy"}}}`
	srv.Run(t, []wtest.Case{
		{Name: "a write without a preference", Request: "POST /writers", Body: body, Header: map[string]string{"Accept": "*/*", "Content-Type": document + "; charset=UTF-8"},
			Want: `{"data":{"attributes":{"name":"Cy"}}}`},
		{Name: "its guard's error", Request: "POST /writers", Body: body, Header: map[string]string{"Content-Type": document, "Role": "banned"}, Status: 401, Want: `{"errors":[{"status":"401"}]}`},
		{Name: "a document in, plain out", Request: "POST /writers", Body: body, Header: map[string]string{"Accept": "application/json", "Content-Type": document}, Want: `{"writer":{"name":"Cy"}}`},
		speaking(wtest.Case{Name: "plain in, a document out", Request: "POST /writers", Body: `{"name":"Cy"}`, Header: map[string]string{"Content-Type": "application/json"}, Want: `{"data":{"type":"writer"}}`}),
		speaking(wtest.Case{Name: "an extension is not acceptable", Request: "GET /posts", Header: map[string]string{"Accept": document + `; ext="https://example.com/e"`}, Status: 406}),
		speaking(wtest.Case{Name: "nor supported", Request: "POST /writers", Body: body, Header: map[string]string{"Content-Type": document + "; ext=bulk"}, Status: 415,
			Want: `{"errors":[{"detail":"The media type parameter ext is not supported"}]}`}),
	})
}
