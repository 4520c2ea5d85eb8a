package scaffold

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/warlock/warlock/cmd/warlock/internal/goedit"
)

const (
	migrationsFile = "migrations.go"
	migrationList  = "[]migrate.Migration"
	stampLayout    = "20060102150405"
)

// migration is a title for its name, and the source of its Up and Down.
type migration struct{ title, body string }

// MigrationOptions are the flags of generate.migration.
type MigrationOptions struct {
	Add, Drop, Rename []string
	Timestamps        bool
	Name              string
}

// Migration adds the migration that the options describe. If they describe none, it
// is the difference between the module's models and its migrations, as diff gives it.
func (g *Generator) Migration(target string, options MigrationOptions, diff func(module string) (string, error)) error {
	dir, modelName, _ := strings.Cut(strings.TrimRight(strings.ReplaceAll(target, `\`, "/"), "/"), "/")
	in, err := g.findModule(dir)
	if err != nil {
		return err
	}
	var title name
	if options.Name != "" {
		if title, err = parseName(strings.Join(strings.Fields(options.Name), "_")); err != nil {
			return err
		}
	}

	var m migration
	if options.Timestamps || len(options.Add)+len(options.Drop)+len(options.Rename) > 0 {
		m, err = g.described(in, modelName, options)
	} else {
		m, err = g.difference(in, diff)
	}
	if err != nil || m.body == "" {
		return err
	}
	m.title = cmp.Or(title.Snake(), m.title)
	return g.addMigration(in.dir, m)
}

var (
	stepLine = regexp.MustCompile(`(?m)^\s*migrate\.`)
	noteLine = regexp.MustCompile(`(?m)^\s*// (.*)$`)
)

func (g *Generator) difference(in *module, diff func(module string) (string, error)) (migration, error) {
	body, err := diff(cmp.Or(in.declaration.ModuleName(), in.dir))
	if err != nil {
		return migration{}, err
	}
	if notes := noteLine.FindAllStringSubmatch(body, -1); notes != nil {
		g.note("These differences are yours to decide, with --drop, --rename or a step of your own:")
		for _, note := range notes {
			g.note("  %s", note[1])
		}
	}
	// A migration of comments alone would be recorded as run before anyone could edit it.
	if !stepLine.MatchString(body) {
		return migration{}, nil
	}
	if in.declaration.ModuleField("Migrations") == "" {
		return migration{"create_" + in.dir, body}, nil
	}
	return migration{"update_" + in.dir, body}, nil
}

func (g *Generator) described(in *module, modelName string, options MigrationOptions) (migration, error) {
	if in.declaration.ModuleField("Migrations") == "" {
		return migration{}, fmt.Errorf("the module %s has no migration that makes its tables: first run warlock generate.migration %[1]s", in.dir)
	}
	table, err := tableOf(in, modelName)
	if err != nil {
		return migration{}, err
	}
	var up, down []string
	for _, pair := range splitList(options.Rename) {
		from, to, _ := strings.Cut(pair, ":")
		if !columnForm.MatchString(from) || !columnForm.MatchString(to) {
			return migration{}, fmt.Errorf("%q is not a renaming: write --rename old_name:new_name", pair)
		}
		up = append(up, fmt.Sprintf("migrate.RenameColumn(%q, %q, %q)", table, from, to))
		down = append(down, fmt.Sprintf("migrate.RenameColumn(%q, %q, %q)", table, to, from))
	}
	dropped := splitList(options.Drop)
	for _, column := range dropped {
		if !columnForm.MatchString(column) {
			return migration{}, fmt.Errorf("%q is not a column's name", column)
		}
		up = append(up, fmt.Sprintf("migrate.DropColumn(%q, %q)", table, column))
	}
	parts, columns, err := additions(options)
	if err != nil {
		return migration{}, err
	}
	if len(parts) > 0 {
		up = append(up, call("AddTo", table, parts))
	}
	for _, column := range columns {
		down = append(down, fmt.Sprintf("migrate.DropColumn(%q, %q)", table, column))
	}

	if slices.Reverse(down); len(dropped) > 0 {
		down = nil
		g.note("A dropped column's values cannot be brought back, so the migration has no Down.")
	}
	if len(up) == 0 {
		return migration{}, errors.New("the flags name no column")
	}
	g.note("The model is not changed: make its fields match.")
	return migration{"update_" + table, steps(up, down)}, nil
}

var columnForm = regexp.MustCompile(`^[A-Za-z_]\w{0,62}$`)

func additions(options MigrationOptions) (parts, columns []string, err error) {
	fields, err := parseFields(options.Add)
	for _, f := range fields {
		if parts, columns = append(parts, f.columnSource()), append(columns, f.Name.Snake()); f.Unique {
			parts = append(parts, uniqueIndex(f))
		}
	}
	if options.Timestamps {
		parts, columns = append(parts, timestampColumns...), append(columns, "created_at", "updated_at")
	}
	return parts, columns, err
}

func tableOf(in *module, modelName string) (string, error) {
	if models := in.models(); modelName == "" && len(models) == 1 {
		return models[0].table(), nil
	}
	if modelName == "" {
		return "", fmt.Errorf("name the model, as in %s/MODEL: the module does not have exactly one", in.dir)
	}
	n, err := parseName(modelName)
	if err != nil {
		return "", err
	}
	model, err := in.model(n)
	return model.table(), err
}

func call(step, table string, parts []string) string {
	return fmt.Sprintf("migrate.%s(%q,\n%s,\n)", step, table, strings.Join(parts, ",\n"))
}

func steps(up, down []string) string {
	source := "Up: []migrate.Step{\n" + strings.Join(up, ",\n") + ",\n},\n"
	if down != nil {
		source += "Down: []migrate.Step{\n" + strings.Join(down, ",\n") + ",\n},\n"
	}
	return source
}

// addMigration appends to the module's list of migrations, which it starts if there is none.
func (g *Generator) addMigration(dir string, m migration) error {
	in, err := g.readModule(dir)
	if err != nil {
		return err
	}
	item := fmt.Sprintf("{\nName: %q,\n%s}", g.nextStamp()+"_"+m.title, m.body)
	variable := "migrations"
	for _, file := range in.files {
		if file.AddToList(migrationList, item) {
			return g.edit(file.name, func(f *goedit.File) { f.AddToList(migrationList, item) })
		}
		if slices.Contains(file.Names(), variable) {
			variable = "goMigrations"
		}
	}

	file := filepath.Join(dir, migrationsFile)
	if !slices.Contains(g.Changes.Names(dir), file) {
		if err := g.Changes.Create(file, []byte("package "+in.Package()+"\n")); err != nil {
			return err
		}
	}
	return errors.Join(
		g.edit(file, func(f *goedit.File) {
			f.Append(fmt.Sprintf("// %s own the module's tables. After a change to a model, warlock generate.migration\n"+
				"// adds the next one. Never edit one that has run on a database that you keep.\nvar %[1]s = %s{\n%s,\n}", variable, migrationList, item))
		}),
		g.edit(in.declaration.name, func(f *goedit.File) {
			if others := f.ModuleField("Migrations"); others != "" && others != variable {
				variable = "append(" + others + ", " + variable + "...)"
			}
			f.SetModuleField("Migrations", variable)
		}),
	)
}

var stampForm = regexp.MustCompile(`Name:\s*"(\d{14})_`)

// nextStamp is later than that of every migration so far, since their names order them.
func (g *Generator) nextStamp() string {
	next := g.Now.UTC().Truncate(time.Second)
	for _, dir := range g.Modules() {
		src, _ := g.Changes.Read(filepath.Join(dir, migrationsFile))
		for _, match := range stampForm.FindAllSubmatch(src, -1) {
			if at, err := time.Parse(stampLayout, string(match[1])); err == nil && !at.Before(next) {
				next = at.Add(time.Second)
			}
		}
	}
	return next.Format(stampLayout)
}
