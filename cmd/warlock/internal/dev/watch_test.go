package dev

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

func watching(t *testing.T) (*watcher, string) {
	dir := t.TempDir()
	tooltest.Write(t, dir,
		"orders/module.go", "package orders\n\nimport \"embed\"\n\n//go:embed all:mail migrations/*.sql\nvar files embed.FS\n",
		"storage/app.db", "", "internal/storage/disk.go", "package storage\n", "node_modules/a/a.go", "", ".git/HEAD", "")
	w, err := watch(project.Project{Root: dir, Home: dir}, func(err error) { t.Error(err) })
	require.NoError(t, err)
	t.Cleanup(w.close)
	return w, dir
}

func TestWhichFilesCount(t *testing.T) {
	w, dir := watching(t)
	for name, counts := range map[string]bool{
		"main.go": true, "go.mod": true, ".env": true, ".env.local": true, "orders/locales/ar/all.yaml": true,
		"orders/mail/parts/head.html": true, "orders/migrations/1.sql": true,
		"main_test.go": false, ".env.example": false, "README.md": false, "openapi.json": false, "app.log": false,
		"orders/migrations/notes.txt": false, "orders/.module.go.swp": false, "orders/.#module.go": false, "orders/mail/a.html~": false,
	} {
		assert.Equal(t, counts, w.isInput(filepath.Join(dir, name)), name)
	}
	for name, skipped := range map[string]bool{"storage": true, "node_modules": true, ".git": true, "internal/storage": false} {
		assert.Equal(t, skipped, w.skips(filepath.Join(dir, name)), name)
	}
}

func TestSeesFoldersComeAndGo(t *testing.T) {
	w, dir := watching(t)
	await := func(name string) {
		t.Helper()
		for deadline := time.After(time.Minute); ; {
			select {
			case changed := <-w.changed:
				if changed == filepath.FromSlash(name) {
					return
				}
			case <-deadline:
				require.FailNow(t, "no change was seen in "+name)
			}
		}
	}

	outside := t.TempDir()
	tooltest.Write(t, outside, "users/deep/user.go", "package deep\n", "draft", "package deep // saved\n")
	require.NoError(t, os.Rename(filepath.Join(outside, "users"), filepath.Join(dir, "users")))
	await("users")
	require.NoError(t, os.Rename(filepath.Join(outside, "draft"), filepath.Join(dir, "users/deep/user.go")))
	await("users/deep/user.go")
	require.NoError(t, os.Rename(filepath.Join(dir, "users"), filepath.Join(outside, "gone")))
	await("users")
}
