package wtest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime/multipart"
	"net/http"
	"net/textproto"
	"net/url"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/testing/internal/jsonmatch"
)

// maxPrinted is how much of a body a failure shows.
const maxPrinted = 4 << 10

// Response is an answer, read whole. Redirects are not followed.
type Response struct {
	Status int
	Header http.Header
	Body   []byte

	request string
	to      *http.Request
}

// Get returns the text of the value at a dotted path of the body, or "".
func (r *Response) Get(path string) string {
	body, _ := jsonmatch.Decode(r.Body)
	if value, ok := jsonmatch.At(body, path); ok {
		return asText(value)
	}
	return ""
}

func (r *Response) String() string {
	return describe(fmt.Sprint(r.Status, " ", http.StatusText(r.Status)), r.Header, r.Body)
}

func describe(line string, header http.Header, body []byte) string {
	var text strings.Builder
	text.WriteString(line)
	for _, name := range slices.Sorted(maps.Keys(header)) {
		fmt.Fprintf(&text, "\n%s: %s", name, strings.Join(header[name], ", "))
	}
	var indented bytes.Buffer
	switch {
	case len(body) == 0:
		return text.String()
	case json.Indent(&indented, body, "", "  ") == nil:
		body = indented.Bytes()
	case !utf8.Valid(body):
		body = fmt.Appendf(nil, "(%d bytes)", len(body))
	}
	if len(body) > maxPrinted {
		body = append(bytes.ToValidUTF8(body[:maxPrinted], nil), "…"...)
	}
	return text.String() + "\n" + string(body)
}

// Send sends the request of a case and returns the answer, whatever the case
// expects. It suits concurrent requests, whose outcome is not known beforehand.
func (s *Server) Send(t testing.TB, c Case) *Response {
	t.Helper()
	request, body, err := s.request(t, c)
	require.NoError(t, err, c.Request)
	sent := describe(request.Method+" "+request.URL.RequestURI(), request.Header, body)

	answer, err := s.client.Do(request)
	require.NoError(t, err, sent)
	defer func() { _ = answer.Body.Close() }()
	r := &Response{Status: answer.StatusCode, Header: answer.Header, request: sent, to: request}
	r.Body, err = io.ReadAll(answer.Body)
	require.NoError(t, err, sent)
	return r
}

func (s *Server) request(t testing.TB, c Case) (*http.Request, []byte, error) {
	method, target, _ := strings.Cut(strings.TrimSpace(c.Request), " ")
	target, err := s.target(strings.TrimSpace(target))
	if err != nil {
		return nil, nil, err
	}
	body, contentType, err := s.body(c)
	if err != nil {
		return nil, nil, err
	}
	request, err := http.NewRequestWithContext(t.Context(), method, s.URL+target, bytes.NewReader(body))
	if err != nil {
		return nil, nil, err
	}
	if contentType != "" {
		request.Header.Set("Content-Type", contentType)
	}
	if c.Locale != "" {
		request.Header.Set("Locale", c.Locale)
	}
	if c.As != nil {
		request.Header.Set("Authorization", "Bearer "+s.Token(t, c.As))
	}
	for name, value := range c.Header {
		request.Header.Set(name, s.expand(value, asText))
	}
	return request, body, nil
}

// target fills in a path and its query, and encodes what a test's author would type raw.
func (s *Server) target(written string) (string, error) {
	// A kept URL of this server, such as a file's, stands for a whole target.
	if whole, ok := strings.CutPrefix(s.expand(written, asText), s.URL); ok {
		return whole, nil
	}
	path, query, hasQuery := strings.Cut(written, "?")
	target := s.expand(path, func(value any) string { return url.PathEscape(asText(value)) })
	if hasQuery {
		target += "?" + s.expand(query, func(value any) string { return url.QueryEscape(asText(value)) })
	}
	if unknown := placeholder.FindString(target); unknown != "" {
		return "", fmt.Errorf("%s has no value: no earlier case has kept it", unknown)
	}
	if !strings.HasPrefix(target, "/") {
		return "", errors.New(`write Request as a method and a path, such as "GET /products"`)
	}
	var encoded strings.Builder
	for _, c := range []byte(target) {
		if c <= ' ' || c >= 0x7f || c == '#' {
			fmt.Fprintf(&encoded, "%%%02X", c)
		} else {
			encoded.WriteByte(c)
		}
	}
	return encoded.String(), nil
}

func (s *Server) body(c Case) (body []byte, contentType string, err error) {
	form := url.Values{}
	for name, values := range c.Form {
		for _, value := range values {
			form.Add(name, s.expand(value, asText))
		}
	}
	switch {
	case c.Body != "" && (c.Form != nil || c.Files != nil):
		return nil, "", errors.New("a case has a Body or a Form and Files, not both")
	case c.Body != "":
		return []byte(s.expand(c.Body, asJSON)), "application/json", nil
	case c.Files != nil:
		return multipartBody(form, c.Files)
	case c.Form != nil:
		return []byte(form.Encode()), "application/x-www-form-urlencoded", nil
	}
	return nil, "", nil
}

func multipartBody(form url.Values, files []File) (body []byte, contentType string, err error) {
	var out bytes.Buffer
	writer := multipart.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(form)) {
		for _, value := range form[name] {
			err = errors.Join(err, writer.WriteField(name, value))
		}
	}
	for _, file := range files {
		part, partErr := writer.CreatePart(textproto.MIMEHeader{
			"Content-Disposition": {multipart.FileContentDisposition(file.Field, file.Name)},
			"Content-Type":        {cmp.Or(file.ContentType, "application/octet-stream")},
		})
		if partErr == nil {
			_, partErr = part.Write(file.Content)
		}
		err = errors.Join(err, partErr)
	}
	err = errors.Join(err, writer.Close())
	return out.Bytes(), writer.FormDataContentType(), err
}
