package scaffold

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/warlock/warlock/cmd/warlock/internal/goedit"
	"github.com/warlock/warlock/internal/naming"
)

// model is a model that is being generated.
type model struct {
	Package, Table    string
	Name              name
	Fields            []field
	Shown, Timestamps bool
	// Leads is set for the file that carries the package comment.
	Leads bool
}

var tableForm = regexp.MustCompile(`^[a-z_][a-z0-9_]{0,62}$`)

func newModel(pkg string, n name, specs []string) (model, error) {
	if len(splitList(specs)) == 0 {
		specs = []string{"name:string"}
	}
	fields, err := parseFields(specs)
	for _, f := range fields {
		switch f.Name.pkg() {
		case "id", "createdat", "updatedat":
			return model{}, fmt.Errorf("the field %s is added for you: leave it out", f.Name.Snake())
		case "defaults", "basemodel":
			return model{}, fmt.Errorf("a model has its own use for the name %s: choose another", f.Name.Go())
		}
	}
	return model{Package: pkg, Name: n, Table: n.plural().Snake(), Fields: fields}, err
}

// Type is the model's Go name.
func (m model) Type() string { return m.Name.Go() }

// NamesTable reports whether the table is not the one that bun would choose.
func (m model) NamesTable() bool {
	return !m.Name.survivesGo() || m.Table != naming.Plural(m.Name.Snake())
}

// Tag is the tag of one of the fields.
func (m model) Tag(f field) string { return f.modelTag(m.Table, m.Shown) }

// creation is the migration that makes the model's table, with the indexes that its tags imply.
func (m model) creation() migration {
	parts := []string{`migrate.Column{Name: "id", Type: migrate.Int64, Key: true, Auto: true}`}
	var indexes []string
	for _, f := range m.Fields {
		parts = append(parts, f.columnSource())
		if f.Unique {
			indexes = append(indexes, uniqueIndex(f))
		}
		if f.sorts && m.Shown {
			indexes = append(indexes, sortIndex(f.Name.Snake()))
		}
	}
	if m.Timestamps {
		if parts = append(parts, timestampColumns...); m.Shown {
			indexes = append(indexes, sortIndex("created_at"))
		}
	}
	return migration{
		title: "create_" + m.Table,
		body:  steps([]string{call("CreateTable", m.Table, slices.Concat(parts, indexes))}, []string{fmt.Sprintf("migrate.DropTable(%q)", m.Table)}),
	}
}

var timestampColumns = []string{
	`migrate.Column{Name: "created_at", Type: migrate.Time}`,
	`migrate.Column{Name: "updated_at", Type: migrate.Time}`,
}

func uniqueIndex(f field) string {
	return fmt.Sprintf("migrate.Index{Columns: []string{%q}, Unique: true}", f.Name.Snake())
}

func sortIndex(column string) string {
	return fmt.Sprintf(`migrate.Index{Columns: []string{%q, "id"}}`, column)
}

// ModelOptions are the flags of generate.model.
type ModelOptions struct {
	Table                    string
	WithResource, Timestamps bool
}

// Model adds a model to a module, with its migration if the module has migrations.
func (g *Generator) Model(target string, specs []string, options ModelOptions) error {
	in, n, err := g.findPart(target)
	if err != nil {
		return err
	}
	m, err := newModel(in.Package(), n.singular(), specs)
	if err != nil {
		return err
	}
	if m.Shown, m.Timestamps = options.WithResource, options.Timestamps; options.Table != "" {
		if m.Table = options.Table; !tableForm.MatchString(m.Table) {
			return fmt.Errorf("%q is not a table's name: use lower-case ASCII letters, digits and _", m.Table)
		}
	} else if err := g.checkTable(in.dir, m); err != nil {
		return fmt.Errorf("%w: choose another name, or another table with --table", err)
	}
	_, missing := in.model(m.Name)
	if err := g.createIn(in, m.Name.modelFile(), "model.go", m, nil); err != nil {
		return err
	}
	if err := g.edit(in.declaration.name, func(f *goedit.File) { f.AddModel(m.Type()) }); err != nil {
		return err
	}
	switch {
	case in.declaration.ModuleField("Migrations") == "":
		return nil
	case missing == nil:
		g.note("The migrations are kept. If the fields have changed, run: warlock generate.migration %s", in.dir)
		return nil
	}
	return g.addMigration(in.dir, m.creation())
}

// checkTable refuses a table that the migration's Down would drop from under its owner.
func (g *Generator) checkTable(dir string, m model) error {
	if strings.HasPrefix(m.Table, "sqlite_") || strings.HasPrefix(m.Table, "warlock_") || m.Table == "auth_logins" {
		return fmt.Errorf("the table %s is reserved", m.Table)
	}
	for _, other := range g.Modules() {
		in, _ := g.readModule(other)
		for _, owner := range in.models() {
			if owner.table() == m.Table && (other != dir || owner.Type != m.Type()) {
				return fmt.Errorf("the table %s belongs to %s.%s", m.Table, in.Package(), owner.Type)
			}
		}
	}
	return nil
}

func (g *Generator) createIn(m *module, file, templateName string, data any, imports map[string]string) error {
	file = filepath.Join(m.dir, file)
	if err := g.create(file, templateName, data, imports); err != nil {
		return err
	}
	return g.checkNames(m.dir, file)
}

// Body is a JSON object of the sample values: the first or the second of each.
func (m model) Body(which int) string {
	var members []string
	for _, f := range m.Fields {
		members = append(members, fmt.Sprintf("%q:%s", f.Name.Snake(), f.inJSON[which]))
	}
	return "{" + strings.Join(members, ",") + "}"
}

// Required and Unique list fields, as the items of a Go slice.
func (m model) Required() string { return m.quoted(func(f field) bool { return !f.Optional }) }
func (m model) Unique() string   { return m.quoted(func(f field) bool { return f.Unique }) }

func (m model) quoted(keep func(field) bool) string {
	var names []string
	for _, f := range m.Fields {
		if keep(f) {
			names = append(names, fmt.Sprintf("%q", f.Name.Snake()))
		}
	}
	return strings.Join(names, ", ")
}

// One and Many are the keys of the answers.
func (m model) One() string  { return naming.Snake(m.Type()) }
func (m model) Many() string { return naming.Plural(m.One()) }
