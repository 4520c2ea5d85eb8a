package wtest

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"

	"github.com/warlock/warlock"
	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/http/jsonapi"
	"github.com/warlock/warlock/http/openapi"
	"github.com/warlock/warlock/http/rest"
	"github.com/warlock/warlock/internal/endpoint"
	"github.com/warlock/warlock/testing/internal/contract"
)

// described is a server's OpenAPI document, which is made for the first answer that needs it.
type described struct {
	skip, listedErrors bool

	once     sync.Once
	document *openapi.Document
	checker  *contract.Checker
	err      error
}

func (d *described) load(app *warlock.App) {
	d.document, _ = warlock.Service[*openapi.Document](app.Context(context.Background()))
	var text []byte
	if text, d.err = d.document.JSON(""); d.err == nil {
		d.checker, d.err = contract.New(text)
	}
}

// undescribed returns what the app's OpenAPI document does not allow of an answer.
// Hidden routes, and requests that match none, are not its concern.
func (s *Server) undescribed(c Case, r *Response) []string {
	d, method := &s.described, r.to.Method
	route := s.App.Router().Match(method, r.to.URL)
	if d.skip || c.SkipOpenAPI || route == nil || route.Hidden {
		return nil
	}
	if d.once.Do(func() { d.load(s.App) }); d.err != nil {
		return []string{d.err.Error()}
	}
	if method == http.MethodHead && route.Method != method {
		method = http.MethodGet
	}
	path, ok := endpoint.PathIn(d.document, route, method)
	if !ok {
		return nil
	}

	_, crud := whttp.Attached[endpoint.CRUD[rest.Action]](route)
	problems := d.checker.Check(contract.Answer{
		Path: path, Method: method, Status: r.Status, ContentType: r.Header.Get("Content-Type"), Body: r.Body,
		Unread:       r.to.Method == http.MethodHead || r.Header.Get("Content-Encoding") != "",
		Sparse:       (crud || r.Header.Get("Content-Type") == jsonapi.MediaType) && r.Status < http.StatusBadRequest && asksForFields(r.to),
		ListedErrors: d.listedErrors,
	})
	if len(problems) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("the answer is not what the OpenAPI document says of %s (SkipOpenAPI turns this check off)\n  %s", route, strings.Join(problems, "\n  "))}
}

func asksForFields(request *http.Request) bool {
	for key := range request.URL.Query() {
		if key == "fields" || strings.HasPrefix(key, "fields[") {
			return true
		}
	}
	return false
}
