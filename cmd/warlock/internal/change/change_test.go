package change

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

func appending(text string) func([]byte) ([]byte, error) {
	return func(old []byte) ([]byte, error) { return append(old, text...), nil }
}

func planned(t *testing.T) *Set {
	s := &Set{Dir: t.TempDir()}
	tooltest.Write(t, s.Dir, "mine.go", "mine\n", "main.go", "a\r\nb\r\n", "same.go", "same\n")
	require.NoError(t, s.Create("new/file.go", []byte("new\n")))
	require.NoError(t, s.Edit("main.go", appending("c\n")))
	require.NoError(t, s.Create("mine.go", []byte("theirs\n")))
	require.NoError(t, s.Create("same.go", []byte("same\n")))
	return s
}

func assertUntouched(t *testing.T, s *Set) {
	assert.NoFileExists(t, filepath.Join(s.Dir, "new/file.go"))
	assert.Equal(t, "a\r\nb\r\n", tooltest.Read(t, s.Dir, "main.go"))
	assert.Equal(t, "mine\n", tooltest.Read(t, s.Dir, "mine.go"))
}

func TestReplacesOnlyWithForce(t *testing.T) {
	s := planned(t)
	assert.ErrorContains(t, s.Apply(io.Discard, Mode{}), "these files exist: mine.go\n")
	assertUntouched(t, s)

	var out strings.Builder
	require.NoError(t, s.Apply(&out, Mode{Force: true, DryRun: true}))
	assert.Equal(t, "  create  new/file.go\n  update  main.go\n  replace mine.go\nThis was a dry run: nothing was written.\n", filepath.ToSlash(out.String()))
	assertUntouched(t, s)

	require.NoError(t, s.Apply(io.Discard, Mode{Force: true}))
	assert.Equal(t, "theirs\n", tooltest.Read(t, s.Dir, "mine.go"))
	assert.Equal(t, "new\n", tooltest.Read(t, s.Dir, "new/file.go"))
	assert.Equal(t, "a\r\nb\r\nc\r\n", tooltest.Read(t, s.Dir, "main.go"), "line ends are kept")
}

func TestAFailedWriteUndoesTheOthers(t *testing.T) {
	s := planned(t)
	require.NoError(t, s.Create("blocked/file.go", []byte("x")))
	tooltest.Write(t, s.Dir, "blocked", "a file where a folder is needed")
	assert.ErrorContains(t, s.Apply(io.Discard, Mode{Force: true}), "blocked")
	assertUntouched(t, s)
}

func TestStaysInItsFolder(t *testing.T) {
	s := &Set{Dir: t.TempDir()}
	assert.ErrorContains(t, s.Create("../out.go", []byte("x")), "is not a file inside")
	assert.ErrorContains(t, s.Edit(filepath.Join(t.TempDir(), "out.go"), appending("x")), "is not a file inside")
}

func TestKeepsModesAndLinks(t *testing.T) {
	s := &Set{Dir: t.TempDir()}
	tooltest.Write(t, s.Dir, "secrets", "A=1\n")
	name := "secrets"
	if runtime.GOOS != "windows" {
		name = ".env"
		require.NoError(t, os.Chmod(filepath.Join(s.Dir, "secrets"), 0o640))
		require.NoError(t, os.Symlink("secrets", filepath.Join(s.Dir, name)))
	}
	before, err := os.Stat(filepath.Join(s.Dir, "secrets"))
	require.NoError(t, err)

	require.NoError(t, s.Edit(name, appending("B=2\n")))
	require.NoError(t, s.Apply(io.Discard, Mode{}))
	assert.Equal(t, "A=1\nB=2\n", tooltest.Read(t, s.Dir, "secrets"))
	after, err := os.Stat(filepath.Join(s.Dir, "secrets"))
	require.NoError(t, err)
	assert.Equal(t, before.Mode(), after.Mode())
}
