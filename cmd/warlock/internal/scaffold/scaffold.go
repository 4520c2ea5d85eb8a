// Package scaffold writes new projects, and the modules and parts that are added to them.
package scaffold

import (
	"bytes"
	"embed"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"text/template"
	"time"

	"github.com/warlock/warlock/cmd/warlock/internal/change"
	"github.com/warlock/warlock/cmd/warlock/internal/goedit"
	"github.com/warlock/warlock/cmd/warlock/internal/project"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(template.New("").
	Funcs(template.FuncMap{"capital": capital, "tag": func(text string) string { return "`" + text + "`" }}).
	ParseFS(templateFiles, "templates/*/*.tmpl"))

// packages are those that generated code may name. Their imports are added for it.
var packages = map[string]string{
	"context": "context", "embed": "embed", "errors": "errors", "fmt": "fmt", "http": "net/http", "testing": "testing", "time": "time",

	"bun": "github.com/uptrace/bun", "decimal": "github.com/shopspring/decimal", "uuid": "github.com/google/uuid",

	"warlock": project.Framework, "wtest": project.Framework + "/testing", "i18n": project.Framework + "/i18n",
	"whttp": project.Framework + "/http", "auth": project.Framework + "/http/auth", "rest": project.Framework + "/http/rest",
	"orm": project.Framework + "/orm", "migrate": project.Framework + "/orm/migrate", "seed": project.Framework + "/orm/seed",
	"config": project.Framework + "/kit/config", "errs": project.Framework + "/kit/errs", "validate": project.Framework + "/reflectx/validate",
}

// Generator plans changes to a project. Nothing is written until the caller applies them.
type Generator struct {
	Project project.Project
	Changes *change.Set
	Now     time.Time
	// Notes are for the developer, after the changes are made.
	Notes []string
	// NewImports is set when the changes import a module that go.mod may not list as needed.
	NewImports bool
}

// NewGenerator starts with no changes.
func NewGenerator(p project.Project) *Generator {
	return &Generator{Project: p, Changes: &change.Set{Dir: p.Home}, Now: time.Now()}
}

func (g *Generator) note(format string, args ...any) {
	g.Notes = append(g.Notes, fmt.Sprintf(format, args...))
}

// create plans a file from a template. more are imports by name, beyond the usual ones.
func (g *Generator) create(file, templateName string, data any, more map[string]string) error {
	var out bytes.Buffer
	if err := templates.ExecuteTemplate(&out, templateName+".tmpl", data); err != nil {
		return err
	}
	content := out.Bytes()
	if filepath.Ext(file) == ".go" {
		source := goedit.Parse(content)
		g.importAll(source, more, packages)
		var err error
		if content, err = source.Bytes(); err != nil {
			return fmt.Errorf("%s: %w", file, err)
		}
	}
	return g.Changes.Create(file, content)
}

// edit plans a change to a Go file, and imports the packages that the change brings in.
func (g *Generator) edit(file string, change func(*goedit.File)) error {
	return g.Changes.Edit(file, func(src []byte) ([]byte, error) {
		source := goedit.Parse(src)
		if _, err := source.Bytes(); err != nil {
			return nil, err
		}
		// A name that was there already may be a variable's.
		fresh := maps.Clone(packages)
		for _, name := range source.Qualifiers() {
			delete(fresh, name)
		}
		change(source)
		g.importAll(source, fresh)
		return source.Bytes()
	})
}

func (g *Generator) importAll(source *goedit.File, known ...map[string]string) {
	for _, name := range source.Qualifiers() {
		for _, paths := range known {
			if path := paths[name]; path != "" && source.Imports()[name] == "" {
				source.Import(name, path, g.Project.Module)
				g.NewImports = g.NewImports || (strings.HasPrefix(path, "github.com/") && !strings.HasPrefix(path, project.Framework))
			}
		}
	}
}

// goFile is a source file as it will be after the changes so far.
type goFile struct {
	*goedit.File
	name string
}

// sources reads the Go files of a folder, without its tests.
func (g *Generator) sources(dir string) (files []goFile, err error) {
	for _, name := range g.Changes.Names(dir) {
		if base := filepath.Base(name); filepath.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") || base[0] == '.' || base[0] == '_' {
			continue
		}
		src, err := g.Changes.Read(name)
		if err != nil {
			return nil, err
		}
		file := goedit.Parse(src)
		if _, err := file.Bytes(); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		files = append(files, goFile{file, name})
	}
	return files, nil
}

// checkNames refuses changes after which a package would declare a name twice.
func (g *Generator) checkNames(dir string, created ...string) error {
	files, err := g.sources(dir)
	where := map[string]string{}
	for _, file := range files {
		for _, name := range file.Names() {
			if other, taken := where[name]; taken && (slices.Contains(created, file.name) || slices.Contains(created, other)) {
				return fmt.Errorf("%s would be declared in both %s and %s: choose another name", name, other, file.name)
			}
			where[name] = file.name
		}
	}
	return err
}
