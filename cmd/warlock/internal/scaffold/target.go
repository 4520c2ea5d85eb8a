package scaffold

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/cmd/warlock/internal/goedit"
	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/internal/suggest"
)

// module is a folder of the project that declares var Module.
type module struct {
	dir   string
	files []goFile
	// declaration is the file with the literal.
	declaration goFile
}

func (g *Generator) readModule(dir string) (*module, error) {
	files, err := g.sources(dir)
	for _, file := range files {
		if file.HasModule() {
			return &module{dir, files, file}, nil
		}
	}
	return nil, err
}

// Modules lists the folders that hold a module.
func (g *Generator) Modules() (dirs []string) {
	entries, _ := os.ReadDir(g.Project.Home)
	for _, entry := range entries {
		if !entry.IsDir() || !nameForm.MatchString(entry.Name()) {
			continue
		}
		if found, _ := g.readModule(entry.Name()); found != nil {
			dirs = append(dirs, entry.Name())
		}
	}
	return dirs
}

// findModule takes the singular and any spelling of a module's name.
func (g *Generator) findModule(text string) (*module, error) {
	n, err := parseName(text)
	if err != nil {
		return nil, err
	}
	for _, dir := range []string{n.pkg(), n.plural().pkg(), n.Snake(), n.Kebab()} {
		if found, err := g.readModule(dir); found != nil || err != nil {
			return found, err
		}
	}
	return nil, fmt.Errorf("there is no module %s%s\nA module is a folder with var Module = warlock.Module{…}; warlock generate.module makes one",
		text, suggest.Hint(n.pkg(), g.Modules()))
}

// findPart reads MODULE/NAME.
func (g *Generator) findPart(target string) (*module, name, error) {
	dir, part, ok := strings.Cut(strings.ReplaceAll(target, `\`, "/"), "/")
	if !ok {
		return nil, nil, fmt.Errorf("%q names no module: write MODULE/NAME, as in orders/%s", target, target)
	}
	m, err := g.findModule(dir)
	if err != nil {
		return nil, nil, err
	}
	n, err := parseName(part)
	return m, n, err
}

// Package is the module's package name.
func (m *module) Package() string { return m.declaration.Package() }

// declaredModel is a struct type as its module's source has it.
type declaredModel struct {
	Type   string
	fields []goedit.Field
	file   goFile
}

// models lists the structs that have a primary key.
func (m *module) models() (models []declaredModel) {
	for _, file := range m.files {
		for _, name := range file.Names() {
			fields, _ := file.Struct(name)
			if slices.ContainsFunc(fields, func(f goedit.Field) bool { return parseTags(f).Bun.Key }) {
				models = append(models, declaredModel{name, fields, file})
			}
		}
	}
	return models
}

// model finds a struct by its name in any case, singular or plural.
func (m *module) model(n name) (declaredModel, error) {
	for _, wanted := range []name{n, n.singular()} {
		for _, file := range m.files {
			for _, name := range file.Names() {
				if fields, isStruct := file.Struct(name); isStruct && strings.EqualFold(name, wanted.pkg()) {
					return declaredModel{name, fields, file}, nil
				}
			}
		}
	}
	var names []string
	for _, model := range m.models() {
		names = append(names, model.Type)
	}
	return declaredModel{}, fmt.Errorf("the module %s has no model %s%s\nwarlock generate.model %s/%s makes it",
		m.dir, n.Go(), suggest.Hint(n.Go(), names), m.dir, n.Kebab())
}

func (d declaredModel) table() string {
	for _, f := range d.fields {
		for option := range strings.SplitSeq(reflect.StructTag(f.Tag).Get("bun"), ",") {
			if table, ok := strings.CutPrefix(option, "table:"); ok && f.Name == "" {
				return table
			}
		}
	}
	return naming.Plural(naming.Snake(d.Type))
}

// account is the project's user type, as another package names it.
type account struct{ Package, Type, path string }

// findAccount returns nil for a project in which no module mounts warlock.Auth.
func (g *Generator) findAccount() *account {
	for _, dir := range g.Modules() {
		m, _ := g.readModule(dir)
		for _, file := range m.files {
			if user := file.TypeArgument("warlock.Auth"); nameForm.MatchString(user) {
				return &account{m.Package(), user, g.Project.ImportPath(filepath.Join(g.Project.Home, dir))}
			}
		}
	}
	return nil
}
