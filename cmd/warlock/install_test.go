//go:build install

package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/mod/module"
	"golang.org/x/mod/zip"

	"github.com/warlock/warlock/cmd/warlock/internal/project"
	"github.com/warlock/warlock/cmd/warlock/internal/tooltest"
)

// TestInstall gets the tool and the library as a user would, outside the checkout:
//
//	go test -tags install -run TestInstall -timeout 40m ./cmd/warlock
//
// Its made-up versions go into a module cache of its own, for which the real one is the proxy.
func TestInstall(t *testing.T) {
	sh := newShell(t)
	source, proxy := snapshot(sh), t.TempDir()
	downloads := filepath.Join(strings.TrimSpace(sh.run("go env GOMODCACHE")), "cache", "download")
	// These are the flags of warlock build, and with -trimpath the build cache serves any module cache.
	sh = sh.with("GOMODCACHE="+t.TempDir(), "GOFLAGS=-modcacherw -trimpath -tags=nomsgpack,nodynamic", "CGO_ENABLED=0",
		"GOPROXY="+fileURL(proxy)+","+fileURL(downloads), "GONOPROXY=none", "GIT_ALLOW_PROTOCOL=file")

	t.Run("from a module zip", func(t *testing.T) {
		const version = "v0.0.1"
		var archive bytes.Buffer
		require.NoError(t, zip.CreateFromDir(&archive, module.Version{Path: project.Framework, Version: version}, source))
		tooltest.Write(t, filepath.Join(proxy, project.Framework, "@v"), "list", version+"\n", version+".zip", archive.String(),
			version+".info", `{"Version":"`+version+`"}`, version+".mod", tooltest.Read(t, source, "go.mod"))
		install(t, sh, version)
	})

	t.Run("from a git URL", func(t *testing.T) {
		const version = "v0.0.2"
		sh := sh.with("GONOPROXY="+project.Framework, "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_COUNT=1",
			"GIT_CONFIG_KEY_0=url."+fileURL(source)+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+project.Framework)
		git := sh
		git.t, git.dir = t, source
		git.run("git init -q")
		git.run("git add .")
		git.run("git -c user.name=test -c user.email=test@example.com commit -qm snapshot")
		git.run("git tag " + version)
		install(t, sh, version)
	})
}

func fileURL(dir string) string { return "file:///" + strings.TrimPrefix(filepath.ToSlash(dir), "/") }

// snapshot copies the files that git would take.
func snapshot(sh shell) string {
	copied := sh.t.TempDir()
	sh.dir = filepath.Join("..", "..")
	for name := range strings.SplitSeq(sh.run("git ls-files -z --cached --others --exclude-standard"), "\x00") {
		if data, err := os.ReadFile(filepath.Join(sh.dir, name)); err == nil {
			tooltest.Write(sh.t, copied, name, string(data))
		}
	}
	return copied
}

func install(t *testing.T, sh shell, version string) {
	sh.t, sh.dir, sh.bin = t, t.TempDir(), t.TempDir()
	sh.with("GOBIN=" + sh.bin).run("go install " + project.Framework + "/cmd/warlock@latest")
	assert.Contains(t, sh.run("warlock --version"), version)
	serving := []string{"HTTP_HOST=127.0.0.1", "HTTP_PORT=0"}
	const address = `(http://127\.0\.0\.1:\d+)\D`

	first := sh.in(t, "first")
	program := regexp.MustCompile("(?s)```go\r?\n(package main.*?)```").FindStringSubmatch(tooltest.Read(t, "../..", "README.md"))
	require.NotNil(t, program, "the README has no program")
	tooltest.Write(t, first.dir, "main.go", program[1])
	first.run("go mod init first")
	first.run("go get " + project.Framework)
	first.run("go build -o first.exe")
	out, _ := first.with(serving...).background("./first.exe")
	app := client{t: t, url: out.Await(t, address)}
	app.call("POST /products", `{"name":"Pen","sku":"P1","price":0}`, 201)
	assert.Contains(t, app.call("GET /products?name=pen", "", 200), `{"id":"1","name":"Pen","sku":"P1","price":0,"note":null,`)

	sh.run("warlock new newest --framework latest")
	assert.Contains(t, tooltest.Read(t, sh.dir, "newest/go.mod"), project.Framework+" "+version)

	sh.run("warlock new shop")
	shop := sh.in(t, "shop")
	assert.Contains(t, tooltest.Read(t, shop.dir, "go.mod"), project.Framework+" "+version)
	assert.NotContains(t, tooltest.Read(t, shop.dir, "go.mod"), "replace")
	shop.run("warlock generate.module products name:localized price:int")
	shop.run("go test -vet=off ./...")
	shop.run("warlock build --version 1.4.0")
	shop.run("warlock start jwt.generate")
	shop.run("warlock start migrate")
	out, _ = shop.with(serving...).background("warlock start")
	client{t: t, url: out.Await(t, address)}.registered().call("POST /products", `{"name":"Pen","price":1}`, 201)
	assert.Regexp(t, `production.*1\.4\.0`, out.String())
}
