package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

type streams struct {
	in       io.Reader
	out, err io.Writer
}

type streamsKey struct{}

func (s streams) orStandard() streams {
	if s.in == nil {
		s.in = os.Stdin
	}
	if s.out == nil {
		s.out = os.Stdout
	}
	if s.err == nil {
		s.err = os.Stderr
	}
	return s
}

func streamsOf(ctx context.Context) streams {
	s, _ := ctx.Value(streamsKey{}).(streams)
	return s.orStandard()
}

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// Out is where the running command writes its results: standard output, unless
// its runner has another. Prompts and progress go to the error stream.
func Out(ctx context.Context) io.Writer { return streamsOf(ctx).out }

// ErrNoAnswer is the error of [Confirm] when there is nobody to ask.
var ErrNoAnswer = errors.New("there is no terminal to answer on")

// Confirm asks a question and reports whether the answer is y or yes. When the
// input is a file or a pipe, or has ended, it fails with [ErrNoAnswer] instead
// of waiting, so give scripts a flag that skips the question. Any other reader,
// such as a test's, supplies one answer a line.
func Confirm(ctx context.Context, question string) (bool, error) {
	s := streamsOf(ctx)
	unanswered := fmt.Errorf("%q: %w", question, ErrNoAnswer)
	if _, isFile := s.in.(*os.File); isFile && !isTerminal(s.in) {
		return false, unanswered
	}
	if _, err := fmt.Fprintf(s.err, "%s [y/N] ", question); err != nil {
		return false, err
	}
	answers := make(chan string, 1)
	go func() {
		defer close(answers)
		if line, ok := readLine(s.in); ok {
			answers <- strings.ToLower(strings.TrimSpace(line))
		}
	}()
	select {
	case <-ctx.Done():
		return false, context.Cause(ctx)
	case answer, ok := <-answers:
		if !ok {
			return false, unanswered
		}
		return answer == "y" || answer == "yes", nil
	}
}

// readLine reads a byte at a time, to leave the next answer where it is.
func readLine(r io.Reader) (string, bool) {
	const longest = 4096
	var line []byte
	for next := make([]byte, 1); len(line) < longest; line = append(line, next[0]) {
		if _, err := io.ReadFull(r, next); err != nil {
			return string(line), len(line) > 0
		}
		if next[0] == '\n' {
			break
		}
	}
	return string(line), true
}

// Bar shows how far a command has come. It is safe for concurrent use.
type Bar struct {
	done   atomic.Int64
	drawn  *progressbar.ProgressBar
	finish func()
}

// Progress starts a bar for total steps, or for an unknown number when total is
// 0 or less. Only a terminal shows it move; every stream gets one closing line.
func Progress(ctx context.Context, label string, total int64) *Bar {
	out, b := streamsOf(ctx).err, &Bar{}
	if total <= 0 {
		total = -1
	}
	if isTerminal(out) {
		b.drawn = progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(out), progressbar.OptionSetDescription(label), progressbar.OptionShowCount(),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetRenderBlankState(true),
			progressbar.OptionClearOnFinish(), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	b.finish = sync.OnceFunc(func() {
		if b.drawn != nil {
			_ = b.drawn.Clear()
		}
		line := fmt.Sprintf("%s: %d", label, b.done.Load())
		if total > 0 {
			line += fmt.Sprintf(" of %d", total)
		}
		_, _ = fmt.Fprintln(out, line) // A command does not fail over its progress.
	})
	return b
}

// Add counts finished steps.
func (b *Bar) Add(steps int64) {
	if b.done.Add(steps); b.drawn != nil {
		_ = b.drawn.Add64(steps) // It fails only past the total.
	}
}

// Finish replaces the bar with the count that it has reached. Later calls do nothing.
func (b *Bar) Finish() { b.finish() }
