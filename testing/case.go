package wtest

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/warlock/warlock/testing/internal/jsonmatch"
)

// Case is one request and what its answer must be. {name} in Request, Body,
// Form, Header, Want and WantHeader stands for a value that was kept earlier.
type Case struct {
	Name string
	// Request is the method and path: "GET /products?sort=-price".
	Request string
	// Body is sent as JSON, unless Header has another Content-Type.
	Body string
	// Form is sent URL-encoded, or as multipart together with Files.
	Form   url.Values
	Files  []File
	Header map[string]string
	Locale string
	// As is the caller: a pointer to a stored user, for whom a token is issued.
	As any

	// Status is any success when it is 0, or that of invalid input under Errors.
	Status int
	// Want is JSON that the body must hold. Its objects may leave keys out; its
	// lists must have the same length and order.
	Want string
	// Absent are dotted paths that the body must not have: "user.password".
	Absent []string
	// Errors are all the inputs that must be refused, in any order.
	Errors []string
	// WantHeader are headers of the answer; "" is one that must be missing.
	WantHeader map[string]string
	// Keep saves values of the body for later cases, by name and dotted path.
	Keep map[string]string
	// Check makes further assertions.
	Check func(t testing.TB, r *Response)
	// SkipOpenAPI lets the answer differ from the app's OpenAPI document.
	SkipOpenAPI bool
}

// File is an upload.
type File struct {
	Field, Name string
	Content     []byte
	// ContentType is what the client claims; application/octet-stream by default.
	ContentType string
}

// Run sends the cases in order, each as a subtest. A failure prints the request,
// the answer and the differences.
func (s *Server) Run(t *testing.T, cases []Case) {
	t.Helper()
	for _, c := range cases {
		t.Run(cmp.Or(c.Name, c.Request), func(t *testing.T) {
			t.Helper()
			s.Do(t, c)
		})
	}
}

// Do sends one case, checks it as [Server.Run] does, and returns the answer.
func (s *Server) Do(t testing.TB, c Case) *Response {
	t.Helper()
	r := s.Send(t, c)
	if problems := append(s.problems(c, r), s.undescribed(c, r)...); len(problems) > 0 {
		t.Fatalf("\n%s\n\n%s\n\n%s", r.request, r, strings.Join(problems, "\n"))
	}
	if c.Check != nil {
		c.Check(t, r)
	}
	return r
}

func (s *Server) problems(c Case, r *Response) (found []string) {
	if c.Status == 0 && c.Errors != nil {
		c.Status = s.App.Router().Config().Validation.Status
	}
	if c.Status == 0 && r.Status/100 != 2 {
		found = append(found, differs("status", "2xx", r.Status))
	} else if c.Status != 0 && c.Status != r.Status {
		found = append(found, differs("status", c.Status, r.Status))
	}
	for _, name := range slices.Sorted(maps.Keys(c.WantHeader)) {
		if want, got := s.expand(c.WantHeader[name], asText), strings.Join(r.Header.Values(name), ", "); want != got {
			found = append(found, differs("header "+name, fmt.Sprintf("%q", want), fmt.Sprintf("%q", got)))
		}
	}
	if c.Want == "" && c.Absent == nil && c.Errors == nil && c.Keep == nil {
		return found
	}

	body, err := jsonmatch.Decode(r.Body)
	if err != nil {
		return append(found, "the body is not JSON: "+err.Error())
	}
	if c.Want != "" {
		if want, err := jsonmatch.Decode([]byte(s.expand(c.Want, asJSON))); err != nil {
			found = append(found, "Want is not JSON: "+err.Error())
		} else {
			found = append(found, jsonmatch.Diff(want, body)...)
		}
	}
	found = append(found, present(body, c.Absent)...)
	if c.Errors != nil {
		want, got := slices.Sorted(slices.Values(c.Errors)), s.refused(r, body)
		if !slices.Equal(want, got) {
			found = append(found, differs("refused inputs", want, got))
		}
	}
	return append(found, s.keep(body, c.Keep)...)
}

func differs(what string, want, got any) string {
	return fmt.Sprintf("%s\n  - %v\n  + %v", what, want, got)
}

// present insists that a path's parent is there, so that a typo cannot pass for a hidden field.
func present(body any, absent []string) (found []string) {
	for _, path := range absent {
		parent := path[:max(strings.LastIndex(path, "."), 0)]
		if value, ok := jsonmatch.At(body, path); ok {
			found = append(found, differs("body."+path, "(no such key)", jsonmatch.Text(value)))
		} else if _, ok := jsonmatch.At(body, parent); !ok {
			found = append(found, fmt.Sprintf("Absent names %s, but the body has no %s either", path, parent))
		}
	}
	return found
}
