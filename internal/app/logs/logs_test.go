package logs_test

import (
	"log/slog"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/app/logs"
)

func TestReadable(t *testing.T) {
	var out strings.Builder
	ctx, values := ambient.Derive(t.Context())
	values.RequestID = "r1"

	logger := logs.New(&out, slog.LevelInfo, false).With("job", "sync")
	logger.DebugContext(ctx, "too quiet")
	logger.ErrorContext(ctx, "it broke\nINFO forged", "name", "a b", "stack", "main.f()\n\tf.go:1\n")

	assert.Equal(t, ` ERROR "it broke\nINFO forged"  job=sync name="a b" request_id=r1`+"\n    main.f()\n        f.go:1\n", out.String()[len("15:04:05"):])
}

func TestJSONHasTheRequestIDOnce(t *testing.T) {
	var out strings.Builder
	ctx, values := ambient.Derive(t.Context())
	values.RequestID = "r1"

	logger := logs.New(&out, slog.LevelInfo, true)
	logger.InfoContext(ctx, "a")
	logger.InfoContext(ctx, "b", "request_id", "r1")

	assert.Equal(t, 2, strings.Count(out.String(), `"request_id":"r1"`))
}
