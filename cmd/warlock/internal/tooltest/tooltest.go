// Package tooltest holds what the tests of the warlock command share.
package tooltest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// patience is how long a test waits for a build on a loaded machine with a cold cache.
const patience = 8 * time.Minute

// Write writes files under dir, given as pairs of name and content.
func Write(t testing.TB, dir string, pairs ...string) {
	t.Helper()
	for i := 0; i < len(pairs); i += 2 {
		path := filepath.Join(dir, pairs[i])
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(pairs[i+1]), 0o644))
	}
}

// Read returns the text of a file under dir.
func Read(t testing.TB, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	require.NoError(t, err)
	return string(data)
}

// Output collects what a running program prints.
type Output struct {
	mu   sync.Mutex
	text strings.Builder
	// read is how far Await has come.
	read  int
	ended atomic.Bool
}

// End says that nothing more will be printed, so that Await need not wait for it.
func (o *Output) End() { o.ended.Store(true) }

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Await waits for a pattern to be printed after the previous one, and returns its last group.
func (o *Output) Await(t testing.TB, pattern string) string {
	t.Helper()
	wanted := regexp.MustCompile(pattern)
	for deadline, over := time.Now().Add(patience), false; !over; time.Sleep(10 * time.Millisecond) {
		over = o.ended.Load() || time.Now().After(deadline)
		rest := o.String()[o.read:]
		if at := wanted.FindStringSubmatchIndex(rest); at != nil {
			o.read += at[1]
			return rest[at[len(at)-2]:at[len(at)-1]]
		}
	}
	require.FailNow(t, "never printed: "+pattern, o.String())
	return ""
}
