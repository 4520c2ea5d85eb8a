package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/feature"
	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

func TestMistakesOutsideAProject(t *testing.T) {
	sh := newShell(t)
	for line, want := range map[string]string{
		"warlock biuld":                     "did you mean build?",
		"warlock migrate":                   "there is no go.mod here",
		"warlock generate.module products":  "warlock new NAME",
		"warlock dev --prot 1":              "See: warlock dev --help",
		"warlock dev --port 70000":          "out of range",
		"warlock build now":                 `unexpected argument "now"`,
		"warlock new":                       "write warlock new NAME",
		"warlock new متجر":                  "cannot name a Go module",
		"warlock new time":                  "--module example.com/time",
		"warlock new shop --framework here": "neither a version",
		"warlock generate":                  "there was no answer",
		"warlock generate modul x":          "did you mean module?",
	} {
		assert.Contains(t, sh.fail(line), want, line)
	}
	assert.Contains(t, sh.run("warlock new shop --dry-run"), "Dockerfile")
	left, err := os.ReadDir(sh.dir)
	require.NoError(t, err)
	assert.Empty(t, left)
}

func TestHelpAndCompletion(t *testing.T) {
	sh := newShell(t)
	for _, cmd := range new(tool).root().Commands() {
		if cmd.GroupID != "" && cmd.Annotations[appOwned] == "" {
			assert.Contains(t, sh.run("warlock help "+cmd.Name()), "Examples:\n  warlock ", cmd.Name())
		}
	}
	assert.Contains(t, sh.run("warlock completion bash"), "__start_warlock")
	assert.Contains(t, sh.run("warlock __complete add po"), "postgres")

	tooltest.Write(t, sh.dir, "go.mod", "module shop\n", "main.go", "package main\n", "orders/module.go", "package orders\n\nvar Module = warlock.Module{}\n")
	assert.Contains(t, sh.run("warlock __complete gen.c o"), "orders/\n")
}

func TestAdd(t *testing.T) {
	sh := newShell(t)
	list := sh.run("warlock add --list")
	for _, f := range feature.All {
		assert.Contains(t, list, f.Name)
		assert.DirExists(t, filepath.Join("..", "..", f.Package))
	}

	const main = "package main\n\nfunc main() {}\n"
	tooltest.Write(t, sh.dir, "go.mod", "module shop\n", "cmd/api/server.go", main)
	assert.Contains(t, sh.fail("warlock add redis postgress"), "did you mean postgres?")
	assert.Contains(t, sh.run("warlock --app cmd/api add redis --dry-run"), "server.go")
	assert.Equal(t, main, tooltest.Read(t, sh.dir, "cmd/api/server.go"))
}
