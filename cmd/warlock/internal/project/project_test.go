package project

import (
	"debug/buildinfo"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

const (
	app    = "package main\n\nimport \"" + Framework + "\"\n\nfunc main() { warlock.New( }\n"
	script = "package main\n\nfunc main() {}\n"
)

func TestFind(t *testing.T) {
	for name, c := range map[string]struct {
		files                        []string
		from, flag                   string
		main, home, program, mistake string
	}{
		"from a module's folder": {files: []string{"main.go", app, "orders/a.go", "package orders"}, from: "orders", program: "shop"},
		"past a script":          {files: []string{"main.go", app, "tools/main.go", script}, from: "tools", program: "shop"},
		"in a subfolder":         {files: []string{"demo/main.go", app}, from: "demo", main: "demo", home: "demo", program: "demo"},
		"under cmd":              {files: []string{"cmd/api/main.go", app, "cmd/gen/main.go", script}, main: "cmd/api", program: "api"},
		"several under cmd":      {files: []string{"cmd/a/main.go", app, "cmd/b/main.go", app}, mistake: "--app cmd/a"},
		"one of several":         {files: []string{"cmd/a/main.go", app, "cmd/b/main.go", app}, flag: "cmd/b/", main: "cmd/b", program: "b"},
		"a library":              {files: []string{"a.go", "package shop"}, mistake: "no main package was found"},
		"a wrong flag":           {files: []string{"main.go", app}, flag: "nowhere", mistake: "holds no main package"},
	} {
		t.Run(name, func(t *testing.T) {
			root := t.TempDir()
			tooltest.Write(t, root, append(c.files, "go.mod", "module example.com/shop/v2\r\n")...)
			p, err := Find(filepath.Join(root, c.from), c.flag)
			if c.mistake != "" {
				assert.ErrorContains(t, err, c.mistake)
				return
			}
			require.NoError(t, err)
			assert.Equal(t, Project{root, "example.com/shop/v2", filepath.Join(root, c.main), filepath.Join(root, c.home)}, p)
			assert.Equal(t, c.program, p.Name())
		})
	}
}

// The module has the framework's path, so that the linker finds the two variables in a tiny program.
func TestRelease(t *testing.T) {
	t.Setenv("GOWORK", "off")
	root := t.TempDir()
	tooltest.Write(t, root,
		"go.mod", "module "+Framework+"\n\ngo 1.26\n",
		"internal/app/app.go", "package app\n\nvar builtEnv, builtVersion string\n\nfunc Show() { println(builtEnv, builtVersion) }\n",
		"main.go", "package main\n\nimport \""+Framework+"/internal/app\"\n\nfunc main() { app.Show() }\n")
	p, err := Find(root, "")
	require.NoError(t, err)

	release := Release{Version: "v1.2.3+build", Tags: []string{"extra"}}
	require.NoError(t, p.Release(t.Context(), &release))
	assert.Equal(t, p.Released(runtime.GOOS), release.Output)
	out, err := exec.Command(release.Output).CombinedOutput()
	require.NoError(t, err)
	assert.Equal(t, "production v1.2.3+build\n", string(out))
	info, err := buildinfo.ReadFile(release.Output)
	require.NoError(t, err)
	assert.Subset(t, info.Settings, []debug.BuildSetting{
		{Key: "CGO_ENABLED", Value: "0"}, {Key: "-trimpath", Value: "true"}, {Key: "-tags", Value: "nomsgpack,nodynamic,extra"},
	})

	release = Release{Output: filepath.Join(root, "out") + "/"}
	require.NoError(t, p.Release(t.Context(), &release))
	assert.FileExists(t, filepath.Join(root, "out", executable("warlock", runtime.GOOS)))
	assert.NotEmpty(t, release.Version)

	assert.ErrorContains(t, p.Release(t.Context(), &Release{Version: "1 -X main.a=b"}), "is not a version")
	assert.ErrorContains(t, p.Release(t.Context(), &Release{Tags: []string{"a b"}}), "is not a build tag")
}
