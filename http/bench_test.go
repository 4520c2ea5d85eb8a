package whttp_test

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	whttp "github.com/warlock/warlock/http"
	"github.com/warlock/warlock/internal/ambient"
)

type signup struct {
	Name     string   `res:"name" validate:"required,max=100"`
	Email    string   `res:"email" validate:"required,email"`
	Age      int      `res:"age" validate:"gte=0,lte=130"`
	Country  string   `res:"country" validate:"required,len=2"`
	Plan     string   `res:"plan" validate:"oneof=free pro"`
	Balance  float64  `res:"balance" validate:"gte=0"`
	Verified bool     `res:"verified" in:""`
	Tags     []string `res:"tags" validate:"max=10"`
}

const signupBody = `{"name":"Ann Lee","email":"ann@example.com","age":31,"country":"EG","plan":"pro","balance":9.5,"verified":true,"tags":["new","web"]}`

// sink costs nothing itself, so that what is measured is the router.
type sink struct {
	header http.Header
	status int
}

func (s *sink) Header() http.Header         { return s.header }
func (s *sink) Write(p []byte) (int, error) { return len(p), nil }
func (s *sink) WriteHeader(status int)      { s.status = status }

// repeatable returns a function that sends one POST through the default pipeline.
func repeatable(t testing.TB, path, body string) func() {
	r := whttp.NewRouter(whttp.Config{Context: ambient.WithApp(context.Background(), &ambient.App{})})
	r.Post("/empty/:id", returns(whttp.None{}))
	r.Post("/signups", whttp.Handle(echo[signup]))
	data, reader, w := []byte(body), &bytes.Reader{}, &sink{header: http.Header{}}
	req := httptest.NewRequest(http.MethodPost, path, nil)
	req.Header = http.Header{"Content-Type": {"application/json"}, "Accept-Language": {"en-US,en;q=0.9"}}
	req.Body, req.ContentLength = io.NopCloser(reader), int64(len(data))
	send := func() {
		reader.Reset(data)
		clear(w.header)
		r.ServeHTTP(w, req)
	}
	send()
	require.Equal(t, http.StatusOK, w.status)
	return send
}

func TestAllocations(t *testing.T) {
	pipeline, post := 2.0, 30.0
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		// The race detector makes pools drop a quarter of what they are given.
		pipeline, post = 8, 60
	}
	assert.LessOrEqual(t, testing.AllocsPerRun(500, repeatable(t, "/empty/7", "")), pipeline)
	assert.LessOrEqual(t, testing.AllocsPerRun(500, repeatable(t, "/signups", signupBody)), post)
}

func BenchmarkPipeline(b *testing.B) { benchmark(b, repeatable(b, "/empty/7", "")) }

func BenchmarkPost(b *testing.B) { benchmark(b, repeatable(b, "/signups", signupBody)) }

func benchmark(b *testing.B, send func()) {
	b.ReportAllocs()
	for b.Loop() {
		send()
	}
}
