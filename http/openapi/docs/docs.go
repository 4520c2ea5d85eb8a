// Package docs adds /docs, a page on which people read the API's description
// and try its routes. Import it for its effect:
//
//	import _ "github.com/warlock/warlock/http/openapi/docs"
//
// The page is there whenever /openapi.json is. It is Swagger UI, embedded in the
// program, and it asks no other host for anything.
package docs

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	_ "embed" // The page and its script.
	"fmt"
	"html/template"
	"io"
	"net/http"
	"strings"

	"github.com/swaggest/swgui/v5/static"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/internal/fields"
	"github.com/warlock/warlock/http/openapi/internal/page"
	"github.com/warlock/warlock/kit/errs"
)

// policy keeps the page to its own scripts. Requests may go wherever the document lists a server.
const policy = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; " +
	"media-src blob:; connect-src *; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"

var (
	//go:embed page.html
	markup string
	//go:embed start.js
	startScript []byte
)

func init() { page.Mount = mount }

func mount(r *whttp.Router, title string) {
	r.Get("/docs", whttp.Func(func(c *whttp.Context) error { return servePage(c, title) }), whttp.Name("docs"))
	r.Get("/docs/assets/:name", whttp.Func(serveAsset), whttp.Name("docs.assets"))
}

// servePage links relatively, which holds behind any prefix, known or not.
func servePage(c *whttp.Context, title string) error {
	links := struct{ Title, Root string }{title, "./"}
	if strings.HasSuffix(c.Request().URL.Path, "/") {
		links.Root = "../"
	}
	var out bytes.Buffer
	if err := template.Must(template.New("docs").Parse(markup)).Execute(&out, links); err != nil {
		return err
	}
	c.Header().Set("Content-Security-Policy", policy)
	c.Header().Set("Cache-Control", "no-cache")
	return c.Bytes(http.StatusOK, "text/html; charset=utf-8", out.Bytes())
}

func serveAsset(c *whttp.Context) (err error) {
	const script = "text/javascript; charset=utf-8"
	name, file := c.Param("name"), whttp.File{ContentType: script}
	var data []byte
	switch name {
	case "start.js":
		data = startScript
	case "favicon-32x32.png":
		file.ContentType = "image/png"
		data, err = static.FS.ReadFile(name)
	case "swagger-ui.css":
		file.ContentType = "text/css; charset=utf-8"
		data, err = compressed(c, name)
	case "swagger-ui-bundle.js":
		data, err = compressed(c, name)
	default:
		return errs.NotFound("http.fileNotFound")
	}
	if err != nil {
		return err
	}
	digest := sha256.Sum256(data)
	file.Content, file.ETag = bytes.NewReader(data), fmt.Sprintf("%x", digest[:16])
	return c.Send(file)
}

// compressed returns a file that is embedded as gzip, which it undoes for a client that cannot.
func compressed(c *whttp.Context, name string) ([]byte, error) {
	data, err := static.FS.ReadFile(name + ".gz")
	if err != nil {
		return nil, err
	}
	c.Vary("Accept-Encoding")
	// A refused range is answered in JSON, which must not be labelled gzip.
	if header := c.Request().Header; fields.Has(header["Accept-Encoding"], "gzip") && header.Get("Range") == "" {
		c.Header().Set("Content-Encoding", "gzip")
		return data, nil
	}
	plain, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(plain)
}
