package logs

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"
)

// readable leads each line with the time, level and message, and prints a stack
// below it. slog's text handler writes the attributes, quoting what needs it.
type readable struct {
	slog.Handler
	shared *output
}

type output struct {
	mu    sync.Mutex
	w     io.Writer
	attrs bytes.Buffer
	stack string
}

func newReadable(w io.Writer, level slog.Level) slog.Handler {
	out := &output{w: w}
	lift := func(groups []string, a slog.Attr) slog.Attr {
		switch {
		case len(groups) > 0:
		case a.Key == "stack":
			out.stack = a.Value.String()
			return slog.Attr{}
		case a.Key == slog.MessageKey && a.Value.String() == "", a.Key == slog.LevelKey && a.Value.Kind() == slog.KindAny:
			return slog.Attr{}
		}
		return a
	}
	return readable{slog.NewTextHandler(&out.attrs, &slog.HandlerOptions{Level: level, ReplaceAttr: lift}), out}
}

func (h readable) Handle(ctx context.Context, record slog.Record) error {
	out := h.shared
	out.mu.Lock()
	defer out.mu.Unlock()
	out.attrs.Reset()
	out.stack = ""

	lead := fmt.Sprintf("%s %-5s %s", record.Time.Format(time.TimeOnly), record.Level, printable(record.Message))
	record.Time, record.Message = time.Time{}, ""
	if err := h.Handler.Handle(ctx, record); err != nil {
		return err
	}
	text := strings.TrimSpace(lead+"  "+out.attrs.String()) + "\n"
	for line := range strings.Lines(out.stack) {
		text += "    " + printable(strings.ReplaceAll(strings.TrimRight(line, "\n"), "\t", "    ")) + "\n"
	}
	_, err := io.WriteString(out.w, text)
	return err
}

// printable keeps text from forging a line or steering the terminal.
func printable(text string) string {
	if strings.ContainsFunc(text, unicode.IsControl) {
		return strconv.Quote(text)
	}
	return text
}

func (h readable) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.shared.mu.Lock()
	defer h.shared.mu.Unlock()
	return readable{h.Handler.WithAttrs(attrs), h.shared}
}

func (h readable) WithGroup(name string) slog.Handler {
	return readable{h.Handler.WithGroup(name), h.shared}
}
