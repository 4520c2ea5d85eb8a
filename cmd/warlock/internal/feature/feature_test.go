package feature

import (
	"io"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/change"
	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

func add(t *testing.T, dir string, names ...string) error {
	changes := &change.Set{Dir: dir}
	for _, name := range names {
		f, err := Named(name)
		require.NoError(t, err)
		if err := f.Add(changes, project.Project{Root: dir, Main: dir, Home: dir, Module: "shop"}); err != nil {
			return err
		}
	}
	return changes.Apply(io.Discard, change.Mode{})
}

func TestAddsOnceAndKeepsWhatIsSet(t *testing.T) {
	dir := t.TempDir()
	tooltest.Write(t, dir, "a.go", "package main\n", "main.go", "package main\n\nfunc main() {}\n",
		".env", "\ufeffDATABASE_URL=\"postgres://me:secret@db/shop\"\r\nA=1")
	require.NoError(t, add(t, dir, "PG", "redis", "webp"))
	require.NoError(t, add(t, dir, "postgres", "redis"))

	assert.Equal(t, `package main

import (
	_ "github.com/warlock/warlock/kit/cache/redis"
	_ "github.com/warlock/warlock/kit/image/webp"
	_ "github.com/warlock/warlock/orm/postgres"
)

func main() {}
`, tooltest.Read(t, dir, "main.go"))
	assert.Equal(t, "\ufeffDATABASE_URL=\"postgres://me:secret@db/shop\"\r\nA=1\r\n\r\n# Redis as the cache.\r\n# CACHE_URL=redis://localhost:6379/0\r\n",
		tooltest.Read(t, dir, ".env"))
	assert.Equal(t, "# PostgreSQL as the database.\n# DATABASE_URL=postgres://user:password@localhost:5432/app\n\n"+
		"# Redis as the cache.\n# CACHE_URL=redis://localhost:6379/0\n", tooltest.Read(t, dir, ".env.example"))
}

func TestRefusesFilesThatItWouldSpoil(t *testing.T) {
	dir := t.TempDir()
	tooltest.Write(t, dir, "main.go", "package main\n\nfunc main() {}\n", ".env", "\xff\xfeA\x00=\x001\x00")
	assert.ErrorContains(t, add(t, dir, "redis"), ".env: the file is not UTF-8")
	tooltest.Write(t, dir, "main.go", "package main\n\nfunc main() { if }\n")
	assert.ErrorContains(t, add(t, dir, "webp"), "main.go: the file cannot be read as Go: 3:")
}
