package command_test

import (
	"context"
	"io"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/command"
)

// inside runs work as a command, and returns what it wrote to the error stream.
func inside(t *testing.T, stdin io.Reader, work func(ctx context.Context)) string {
	var out, stderr strings.Builder
	c := command.New("try", "", func(ctx context.Context, _ struct{}) error { work(ctx); return nil })
	runner := command.Runner{Commands: []command.Command{c}, Stdin: stdin, Stdout: &out, Stderr: &stderr}
	require.NoError(t, runner.Run(t.Context(), []string{"try"}))
	assert.Empty(t, out.String())
	return stderr.String()
}

func TestConfirmTakesOneAnswerALine(t *testing.T) {
	prompts := inside(t, strings.NewReader(" Yes\r\n\nnope\ny"), func(ctx context.Context) {
		for _, want := range []bool{true, false, false, true} {
			got, err := command.Confirm(ctx, "Drop?")
			require.NoError(t, err)
			assert.Equal(t, want, got)
		}
		_, err := command.Confirm(ctx, "Drop?")
		assert.ErrorIs(t, err, command.ErrNoAnswer)
	})
	assert.Equal(t, strings.Repeat("Drop? [y/N] ", 5), prompts)
}

func TestConfirmDoesNotWaitOnAPipe(t *testing.T) {
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	t.Cleanup(func() { _, _ = reader.Close(), writer.Close() })
	assert.Empty(t, inside(t, reader, func(ctx context.Context) {
		yes, err := command.Confirm(ctx, "Drop?")
		assert.False(t, yes)
		assert.ErrorIs(t, err, command.ErrNoAnswer)
	}))
}

func TestConfirmEndsWithItsContext(t *testing.T) {
	reader, writer := io.Pipe()
	t.Cleanup(func() { _ = writer.Close() })
	inside(t, reader, func(ctx context.Context) {
		ctx, cancel := context.WithCancel(ctx)
		cancel()
		_, err := command.Confirm(ctx, "Drop?")
		assert.ErrorIs(t, err, context.Canceled)
	})
}

func TestProgressWritesOneLineToALog(t *testing.T) {
	log := inside(t, nil, func(ctx context.Context) {
		bar := command.Progress(ctx, "Rows", 100)
		var workers sync.WaitGroup
		for range 40 {
			workers.Go(func() { bar.Add(2) })
		}
		workers.Wait()
		bar.Finish()
		bar.Finish()
		command.Progress(ctx, "Files", 0).Finish()
	})
	assert.Equal(t, "Rows: 80 of 100\nFiles: 0\n", log)
}
