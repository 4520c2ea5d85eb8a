package middleware

import (
	"bytes"
	"encoding/json"
	"net/http"
	"slices"

	whttp "github.com/warlock/warlock/http"
)

// maxRecorded is the largest body that is kept for replay.
const maxRecorded = 1 << 20

// recorder holds an answer back, so that it can be stored before the client
// sees it. One that is flushed or grows too large is passed on instead.
type recorder struct {
	http.ResponseWriter
	// before is what earlier middleware had put in the header. It will do so again on a replay.
	before http.Header
	status int
	body   []byte
	passed bool
}

func newRecorder(c *whttp.Context) *recorder {
	return &recorder{ResponseWriter: c.Writer(), before: c.Header().Clone()}
}

func (r *recorder) WriteHeader(status int) {
	if status < http.StatusOK {
		r.ResponseWriter.WriteHeader(status)
	} else {
		r.status = status
	}
}

func (r *recorder) Write(p []byte) (int, error) {
	if !r.passed && len(r.body)+len(p) <= maxRecorded {
		r.body = append(r.body, p...)
		return len(p), nil
	}
	r.pass()
	return r.ResponseWriter.Write(p)
}

func (r *recorder) FlushError() error {
	r.pass()
	return http.NewResponseController(r.ResponseWriter).Flush()
}

func (r *recorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }

// pass sends what was held back.
func (r *recorder) pass() {
	if !r.passed && r.status != 0 {
		r.ResponseWriter.WriteHeader(r.status)
		_, _ = r.ResponseWriter.Write(r.body) // a client that has gone needs no more
	}
	r.passed, r.body = true, nil
}

// answer is what was recorded, with only the headers that came after the recorder.
func (r *recorder) answer() answer {
	header := http.Header{}
	for name, values := range r.Header() {
		old := r.before[name]
		if name == "Set-Cookie" && len(values) >= len(old) {
			values, old = values[len(old):], nil
		}
		if !slices.Equal(values, old) {
			header[name] = values
		}
	}
	return answer{Status: r.status, Header: header, body: r.body}
}

// answer is a stored response. Its stored form is a line of JSON, then the body.
type answer struct {
	Status int         `json:"status,omitempty"`
	Header http.Header `json:"header,omitempty"`
	// Request and Content are digests that say which requests it answers.
	Request string `json:"request,omitempty"`
	Content string `json:"content,omitempty"`
	// Claim is set, instead of a response, while its request is running.
	Claim string `json:"claim,omitempty"`
	body  []byte
}

func (a answer) encode() []byte {
	line, _ := json.Marshal(a) // it has only numbers and strings
	return slices.Concat(line, []byte("\n"), a.body)
}

func decodeAnswer(stored []byte) (a answer, err error) {
	line, body, _ := bytes.Cut(stored, []byte("\n"))
	err = json.Unmarshal(line, &a)
	a.body = body
	return a, err
}

func (a answer) replay(c *whttp.Context) {
	header := c.Header()
	for name, values := range a.Header {
		switch name {
		case "Vary":
			c.Vary(values...)
		case "Set-Cookie":
			header[name] = slices.Concat(header[name], values)
		default:
			header[name] = values
		}
	}
	c.Writer().WriteHeader(a.Status)
	_, _ = c.Writer().Write(a.body) // a client that has gone needs no more
}
