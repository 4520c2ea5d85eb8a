package scaffold

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	gomodule "golang.org/x/mod/module"

	"github.com/warlock/warlock/cmd/warlock/internal/goedit"
)

// ModuleOptions are the flags of generate.module.
type ModuleOptions struct {
	Minimal, Public bool
	// Model names the model. With it, the module's name is taken as it is.
	Model string
}

// takenFolders mean something else to Go, to the application or to its main function.
var takenFolders = strings.Fields("app cmd dist documentation init internal main public storage testdata vendor warlock")

// moduleData is what the templates of a module read.
type moduleData struct {
	model
	ModuleOptions
	// Title is the module's name, and Path is where its routes are.
	Title name
	Path  string
	// Account is nil in a project without logins.
	Account *account
}

// Module adds a module, and registers it in the main package.
func (g *Generator) Module(text string, specs []string, options ModuleOptions) error {
	n, err := parseName(text)
	switch {
	case err != nil:
		return err
	case options.Minimal && (len(specs) > 0 || options.Public || options.Model != ""):
		return errors.New("a minimal module has no model and no routes: leave out --minimal, or the fields, --model and --public")
	}
	one := n.singular()
	if options.Model != "" {
		if one, err = parseName(options.Model); err != nil {
			return err
		}
	} else if !options.Minimal {
		n = n.plural()
	}
	dir := n.pkg()
	if n.Kebab() == "uploads" && !options.Minimal {
		return errors.New("the application serves its files at /uploads: choose another name, such as attachments")
	}
	if token.IsKeyword(dir) || types.Universe.Lookup(dir) != nil || slices.Contains(takenFolders, dir) || gomodule.CheckImportPath(dir) != nil {
		return fmt.Errorf("%s cannot be the name of a module's package: choose another", dir)
	}
	data := moduleData{ModuleOptions: options, Title: n, Path: "/" + n.Kebab(), Account: g.findAccount()}
	if data.model, err = newModel(dir, one, specs); err != nil {
		return err
	}
	data.Table, data.Shown, data.Timestamps, data.Leads = n.Snake(), true, true, true
	if data.Account != nil && data.Account.Package == dir {
		return fmt.Errorf("the module %s holds the project's logins: add to it with generate.controller and the like", dir)
	}
	if !options.Minimal {
		if err := g.checkTable(dir, data.model); err != nil {
			return fmt.Errorf("%w: choose another name", err)
		}
	}
	if err := g.createModule(data); err != nil {
		return err
	}
	return g.register(dir)
}

func (g *Generator) createModule(data moduleData) error {
	dir := data.Package
	files := [][2]string{{"module.go", "minimal.go"}, {"module_test.go", "minimal_test.go"}, {"locales/en.json", "minimal.json"}}
	if !data.Minimal {
		files = [][2]string{
			{"module.go", "module.go"}, {data.Name.modelFile(), "model.go"}, {"seed.go", "seed.go"},
			{"module_test.go", "module_test.go"}, {"locales/en.json", "module.json"},
		}
	}
	imports := map[string]string{}
	if data.Account != nil {
		imports[data.Account.Package] = data.Account.path
	}
	var created []string
	for _, file := range files {
		created = append(created, filepath.Join(dir, file[0]))
		if err := g.create(filepath.Join(dir, file[0]), file[1], data, imports); err != nil {
			return err
		}
	}
	if err := g.checkNames(dir, created...); err != nil || data.Minimal {
		return err
	}

	if data.Account == nil {
		g.note("No module mounts warlock.Auth, so the routes have no guard. Production refuses to start until they have one or are marked rest.Public.")
	}
	// Migrations may have run somewhere, so not even --force writes them again.
	if slices.Contains(g.Changes.Names(dir), filepath.Join(dir, migrationsFile)) {
		g.note("The migrations are kept. If the fields have changed, run: warlock generate.migration %s", dir)
		return nil
	}
	return g.addMigration(dir, data.creation())
}

func (g *Generator) register(pkg string) error {
	path := g.Project.ImportPath(filepath.Join(g.Project.Home, pkg))
	dir, _ := filepath.Rel(g.Project.Home, g.Project.Main)
	files, err := g.sources(dir)
	if err != nil {
		return err
	}
	for _, file := range files {
		imports := file.Imports()
		if slices.Contains(slices.Collect(maps.Values(imports)), path) {
			return nil
		}
		if slices.Contains(file.Names(), pkg) || (file.HasFunc("main") && (imports[pkg] != "" || file.Declares(pkg))) {
			return fmt.Errorf("%s already uses the name %s: choose another", file.name, pkg)
		}
	}
	for _, file := range files {
		if file.Register(pkg + ".Module") {
			return g.edit(file.name, func(f *goedit.File) {
				f.Register(pkg + ".Module")
				f.Import(pkg, path, g.Project.Module)
			})
		}
	}
	g.note("func main has no app.Main() to put it before, so register it yourself: import %q, and call app.Register(%s.Module).", path, pkg)
	return nil
}
