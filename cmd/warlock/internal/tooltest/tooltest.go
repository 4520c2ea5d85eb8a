// Package tooltest holds what the tests of the warlock command share.
package tooltest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// Patience is how long a test waits for a build on a loaded machine with a cold cache.
const Patience = 8 * time.Minute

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
	read int
}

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
	for deadline := time.Now().Add(Patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		rest := o.String()[o.read:]
		if at := wanted.FindStringSubmatchIndex(rest); at != nil {
			o.read += at[1]
			return rest[at[len(at)-2]:at[len(at)-1]]
		}
	}
	require.FailNow(t, "never printed: "+pattern, o.String())
	return ""
}
