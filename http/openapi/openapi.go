// Package openapi describes a router's routes in an OpenAPI 3.1 document. The
// schemas come from the tags that encode answers and bind input, so there is
// nothing more to write.
//
// An app has one already: it serves it at /openapi.json, prints it with the
// openapi command, and takes this package's options through warlock.OpenAPI.
//
// Where reflection cannot see what a type writes, as behind MarshalJSON or
// Extend, the type can say so. The result is merged into its schema, and a nil
// value removes a key:
//
//	func (Colour) JSONSchema() map[string]any { return map[string]any{"type": "string"} }
package openapi

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"sync"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/openapi/internal/page"
	"github.com/warlock/warlock/http/openapi/internal/tree"
	"github.com/warlock/warlock/internal/endpoint"
	"github.com/warlock/warlock/orm"
)

// Option changes a [Document].
type Option func(*settings)

type settings struct {
	title, version, description string
	db                          *orm.DB
	sparse                      bool
	edits                       []func(map[string]any)
}

// Title names the API.
func Title(title string) Option { return func(s *settings) { s.title = title } }

// Version is that of the API, 0.0.0 by default.
func Version(version string) Option { return func(s *settings) { s.version = version } }

// Description is the API's introduction, in Markdown.
func Description(text string) Option { return func(s *settings) { s.description = text } }

// DB is the database whose models the CRUD routes serve. An app passes its own.
func DB(db *orm.DB) Option { return func(s *settings) { s.db = db } }

// Sparse makes fields= and fields[self]= parameters of CRUD routes. Since they can
// leave out any key, none in their records is then required.
func Sparse() Option { return func(s *settings) { s.sparse = true } }

// Edit has the last word on the document, which it gets as decoded JSON, with
// numbers as [encoding/json.Number]. The keys that it keeps stay in their order.
func Edit(edit func(document map[string]any)) Option {
	return func(s *settings) { s.edits = append(s.edits, edit) }
}

// answers are those that [Answer] gave a route, by status.
type answers map[int]answer

type answer struct {
	body        reflect.Type
	description string
}

// Answer is a route option that describes one more answer, whose body is a T:
// a second kind of success, or an error in a shape of its own. It replaces
// what the document would say of that status. On a route that speaks resource
// objects, it also describes the document that a T becomes.
func Answer[T any](status int, description string) whttp.Option {
	return func(route *whttp.Route) {
		earlier, _ := whttp.Attached[answers](route)
		all := answers{}
		maps.Copy(all, earlier)
		all[status] = answer{reflect.TypeFor[T](), description}
		whttp.Attach(all)(route)
	}
}

// Document describes a router. It is safe for concurrent use.
type Document struct {
	finder
	settings settings
	built    func() (*built, error)
}

type finder = endpoint.Paths

type built struct {
	root  *tree.Object
	paths map[operation]string
}

// New returns the document of r. It does no work until it is first read, which
// builds the router: declare every route before then.
func New(r *whttp.Router, options ...Option) *Document {
	d := &Document{settings: settings{title: "API", version: "0.0.0"}}
	for _, option := range options {
		option(&d.settings)
	}
	d.finder = endpoint.NewPaths(d.path)
	d.built = sync.OnceValues(func() (*built, error) {
		if err := r.Build(); err != nil {
			return nil, err
		}
		b, err := describe(r, d.settings)
		for i := 0; err == nil && i < len(d.settings.edits); i++ {
			b.root, err = b.root.Edited(d.settings.edits[i])
		}
		if err != nil {
			return nil, fmt.Errorf("openapi: %w", err)
		}
		return b, nil
	})
	return d
}

// JSON returns the document, indented, and the same for the same routes. server
// is the URL or path at which clients reach them. It is left out when it is "",
// or when [Edit] has listed servers.
func (d *Document) JSON(server string) ([]byte, error) {
	b, err := d.built()
	if err != nil {
		return nil, err
	}
	root := b.root
	if server != "" && !root.Has("servers") {
		root = root.Clone().Set("servers", []*tree.Object{tree.Of("url", server)})
	}
	text, err := root.Indented()
	if err != nil {
		return nil, errors.Join(errors.New("openapi: an edit or a JSONSchema method gave a value that is not JSON"), err)
	}
	return text, nil
}

func (d *Document) path(route any, method string) (string, bool) {
	b, err := d.built()
	if err != nil {
		return "", false
	}
	path, ok := b.paths[operation{route.(*whttp.Route), method}]
	return path, ok
}

// Mount declares /openapi.json on r, named "openapi". In a program that imports
// package docs it also declares /docs, named "docs", and its "docs.assets".
func (d *Document) Mount(r *whttp.Router) {
	r = r.With(whttp.Public(), whttp.Hidden())
	r.Get("/openapi.json", whttp.Func(d.serve), whttp.Name("openapi"))
	if page.Mount != nil {
		page.Mount(r, d.settings.title)
	}
}

func (d *Document) serve(c *whttp.Context) error {
	text, err := d.JSON(whttp.Prefix(c.Context()))
	if err != nil {
		return err
	}
	c.Header().Set("Cache-Control", "no-cache")
	return c.Bytes(http.StatusOK, jsonType+"; charset=utf-8", text)
}
