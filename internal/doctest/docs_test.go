// Package doctest compiles the Go code of the README and the manual.
//
// The go blocks of one page form one package, and their imports are added. A
// block that starts with a package clause is compiled as written: alone, or
// with the others if it is a program that opens the page.
package doctest

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var (
	goBlock = regexp.MustCompile("(?ms)^```go\n(.*?)^```")
	link    = regexp.MustCompile(`\]\(([\w./-]+)(?:#[\w-]+)?\)`)
	anyCode = regexp.MustCompile("(?ms)^```.*?^```|`[^`\n]*`")
)

// preferred settles names that several packages share, and adds dependencies.
var preferred = map[string]string{
	"template": "html/template", "rand": "crypto/rand", "json": "encoding/json", "pprof": "net/http/pprof",
	"gin": "github.com/gin-gonic/gin", "bun": "github.com/uptrace/bun", "uuid": "github.com/google/uuid",
	"assert": "github.com/stretchr/testify/assert", "require": "github.com/stretchr/testify/require",
	"decimal": "github.com/shopspring/decimal",
}

func pages(t *testing.T) (root string, files []string) {
	root, err := filepath.Abs("../..")
	require.NoError(t, err)
	for _, pattern := range []string{"README.md", "docs/*.md"} {
		found, err := filepath.Glob(filepath.Join(root, pattern))
		require.NoError(t, err)
		files = append(files, found...)
	}
	require.NotEmpty(t, files)
	return root, files
}

func TestLinks(t *testing.T) {
	_, files := pages(t)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		for _, match := range link.FindAllSubmatch(anyCode.ReplaceAll(text, nil), -1) {
			_, err := os.Stat(filepath.Join(filepath.Dir(file), string(match[1])))
			assert.NoError(t, err, "a link in %s", filepath.Base(file))
		}
	}
}

func TestDocs(t *testing.T) {
	root, files := pages(t)
	packages := packagesByName(t, root)
	for _, file := range files {
		t.Run(strings.TrimSuffix(filepath.Base(file), ".md"), func(t *testing.T) {
			t.Parallel()
			for _, source := range sources(t, file, packages) {
				compile(t, root, source)
			}
		})
	}
}

func packagesByName(t *testing.T, root string) map[string]string {
	list := exec.Command("go", "list", "-e", "-find", "-f", "{{.Name}} {{.ImportPath}}", "std", "./...")
	list.Dir = root
	out, err := list.Output()
	require.NoError(t, err)
	packages := map[string]string{}
	for line := range strings.Lines(string(out)) {
		name, path, _ := strings.Cut(strings.TrimSpace(line), " ")
		if !strings.Contains(path, "internal") && !strings.Contains(path, "vendor/") && !strings.Contains(path, "/example") {
			packages[name] = path
		}
	}
	maps.Copy(packages, preferred)
	return packages
}

// sources returns the page's packages as their files, with errors pointing at the page's own lines.
func sources(t *testing.T, file string, packages map[string]string) (all [][]string) {
	content, err := os.ReadFile(file)
	require.NoError(t, err)
	text, joined, program := string(content), "", ""
	for _, at := range goBlock.FindAllStringSubmatchIndex(text, -1) {
		code := text[at[2]:at[3]]
		located := fmt.Sprintf("//line %s:%d\n%s", file, strings.Count(text[:at[2]], "\n")+1, code)
		switch {
		case strings.HasPrefix(code, "package main") && all == nil && joined == "":
			program = located
			fallthrough
		case strings.HasPrefix(code, "package "):
			all = append(all, []string{located})
		default:
			joined += located
		}
	}
	switch {
	case joined != "" && program != "":
		all[0] = append(all[0], "package main\n"+imports(t, joined, packages)+joined)
	case joined != "":
		all = append(all, []string{"package page\n" + imports(t, joined, packages) + joined})
	}
	return all
}

func imports(t *testing.T, code string, packages map[string]string) string {
	parsed, err := parser.ParseFile(token.NewFileSet(), "page.go", "package page\n"+code, 0)
	require.NoError(t, err)
	lines := map[string]bool{}
	ast.Inspect(parsed, func(node ast.Node) bool {
		if selector, ok := node.(*ast.SelectorExpr); ok {
			if name, ok := selector.X.(*ast.Ident); ok && name.Obj == nil && packages[name.Name] != "" {
				lines[fmt.Sprintf("import %s %q\n", name.Name, packages[name.Name])] = true
			}
		}
		return true
	})
	return strings.Join(slices.Sorted(maps.Keys(lines)), "")
}

// compile overlays the source on a folder that the project does not have.
func compile(t *testing.T, root string, files []string) {
	dir, replaced := t.TempDir(), map[string]string{}
	for i, source := range files {
		name := fmt.Sprintf("page%d.go", i)
		replaced[filepath.Join(root, "docs", "page", name)] = filepath.Join(dir, name)
		require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(source), 0o600))
	}
	overlay := filepath.Join(dir, "overlay.json")
	replace, err := json.Marshal(map[string]any{"Replace": replaced})
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(overlay, replace, 0o600))

	// Listing export data compiles without linking.
	build := exec.Command("go", "list", "-export", "-overlay", overlay, "./docs/page")
	build.Dir = root
	out, err := build.CombinedOutput()
	assert.NoError(t, err, "%s", out)
}
