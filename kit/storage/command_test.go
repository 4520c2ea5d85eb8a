package storage_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/internal/app/storageput"
	"github.com/warlock/warlock/kit/command"
)

func TestPutCommand(t *testing.T) {
	onEachDisk(t, func(t *testing.T, s *site) {
		dir := filepath.Join(t.TempDir(), "assets")
		require.NoError(t, os.CopyFS(dir, fstest.MapFS{
			"a.txt": {Data: []byte("new")}, "css/b.css": {Data: []byte("b{}")}, ".env": {}, ".git/config": {},
		}))
		var progress bytes.Buffer
		run := func(args ...string) (string, error) {
			var out bytes.Buffer
			err := command.Runner{Commands: []command.Command{storageput.Command()}, Stdout: &out, Stderr: &progress}.
				Run(s.ctx, append([]string{"storage.put"}, args...))
			return out.String(), err
		}
		succeeds := func(want string, args ...string) {
			t.Helper()
			out, err := run(args...)
			require.NoError(t, err)
			assert.Equal(t, want+", 0 failed\n", out)
		}

		s.put("assets/a.txt", "old")
		succeeds("1 stored, 1 already there", dir)
		assert.Contains(t, progress.String(), "6 of 6")
		assert.Equal(t, "old", s.text("assets/a.txt"))
		assert.False(t, s.stat("assets/css/b.css").Public)

		succeeds("2 stored, 0 already there", dir, "--overwrite", "--public", "-c", "1")
		assert.Equal(t, "new", get(t, s.base+"/uploads/assets/a.txt").body)
		succeeds("1 stored, 0 already there", filepath.Join(dir, "a.txt"), "into/")
		succeeds("1 stored, 0 already there", filepath.Join(dir, "a.txt"), "renamed.txt")
		assert.ElementsMatch(t, []string{"assets/a.txt", "assets/css/b.css", "into/a.txt", "renamed.txt"}, s.all())

		s.put("clash/css", "a file where a folder is needed")
		out, err := run(dir, "clash")
		assert.ErrorContains(t, err, "clash/css/b.css")
		assert.Equal(t, "1 stored, 0 already there, 1 failed\n", out)
		_, err = run(dir, "--disk", "none")
		assert.ErrorContains(t, err, `no disk named "none"`)
		_, err = run(filepath.Join(dir, "missing"))
		assert.ErrorIs(t, err, os.ErrNotExist)
	})
}
