// Package logs makes an application's logger.
package logs

import (
	"context"
	"io"
	"log/slog"

	"github.com/warlock/warlock/internal/ambient"
)

const requestIDKey = "request_id"

// New returns a logger that writes JSON, or else lines for people to read.
func New(w io.Writer, level slog.Level, asJSON bool) *slog.Logger {
	if asJSON {
		return WithRequestID(slog.NewJSONHandler(w, &slog.HandlerOptions{Level: level}))
	}
	return WithRequestID(newReadable(w, level))
}

// WithRequestID returns a logger whose records carry the id of the request in their context.
func WithRequestID(handler slog.Handler) *slog.Logger { return slog.New(identified{handler}) }

type identified struct{ slog.Handler }

func (h identified) Handle(ctx context.Context, record slog.Record) error {
	id := ambient.From(ctx).RequestID
	missing := id != ""
	record.Attrs(func(a slog.Attr) bool {
		missing = missing && a.Key != requestIDKey
		return missing
	})
	if missing {
		record = record.Clone()
		record.AddAttrs(slog.String(requestIDKey, id))
	}
	return h.Handler.Handle(ctx, record)
}

func (h identified) WithAttrs(attrs []slog.Attr) slog.Handler {
	return identified{h.Handler.WithAttrs(attrs)}
}

func (h identified) WithGroup(name string) slog.Handler { return identified{h.Handler.WithGroup(name)} }
