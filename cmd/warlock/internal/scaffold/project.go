package scaffold

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
	gomodule "golang.org/x/mod/module"

	"github.com/warlock/warlock/cmd/warlock/internal/project"
)

// goVersion is the framework's own, as in its go.mod.
const goVersion = "1.26.0"

var projectName = regexp.MustCompile(`^[A-Za-z0-9][\w.-]{0,63}$`)

// Locate reads the argument of warlock new, which is a folder or a module path such as example.com/me/shop.
// modulePath may be "". isStandard reports whether the standard library has a package.
func Locate(target, modulePath string, isStandard func(path string) bool) (project.Project, error) {
	host, _, nested := strings.Cut(target, "/")
	if nested && strings.Contains(strings.Trim(host, "."), ".") {
		modulePath = cmp.Or(modulePath, strings.TrimSuffix(target, "/"))
		withoutVersion, _, _ := gomodule.SplitPathVersion(strings.TrimSuffix(target, "/"))
		target = path.Base(withoutVersion)
	}
	dir, err := filepath.Abs(target)
	if err != nil || target == "" {
		return project.Project{}, cmp.Or(err, errors.New("the project needs a name"))
	}
	p := project.Project{Root: dir, Main: dir, Home: dir, Module: cmp.Or(modulePath, filepath.Base(dir))}

	first, _, _ := strings.Cut(p.Module, "/")
	switch {
	case gomodule.CheckImportPath(p.Module) != nil || !projectName.MatchString(p.Name()):
		return p, fmt.Errorf("%q cannot name a Go module: use ASCII letters, digits, - and _, or give the path with --module", p.Module)
	case p.Module == project.Framework || isStandard(first) || slices.Contains([]string{"all", "go", "main", "std", "tool", "toolchain", "work"}, first):
		return p, fmt.Errorf("Go has its own use for the name %s: choose another, or give a path such as --module example.com/%[1]s", first)
	}
	return p, nil
}

// New plans a project that serves logins and passes its own tests.
func (g *Generator) New(framework project.Origin) error {
	if err := g.createGoMod(framework); err != nil {
		return err
	}
	data := struct{ Name, GoVersion string }{g.Project.Name(), strings.TrimSuffix(goVersion, ".0")}
	imports := map[string]string{"users": g.Project.Module + "/users"}
	for _, file := range [][2]string{
		{"main.go", "main.go"}, {"users/users.go", "users.go"}, {"users/users_test.go", "users_test.go"},
		{".env", "env"}, {".env.example", "env"}, {".gitignore", "gitignore"},
		{"Dockerfile", "Dockerfile"}, {".dockerignore", "dockerignore"}, {"README.md", "README.md"},
	} {
		// Settings that are there already may hold secrets.
		if file[0] == ".env" && slices.Contains(g.Changes.Names("."), ".env") {
			continue
		}
		if err := g.create(file[0], file[1], data, imports); err != nil {
			return err
		}
	}
	return nil
}

func (g *Generator) createGoMod(framework project.Origin) error {
	file := new(modfile.File)
	err := errors.Join(file.AddModuleStmt(g.Project.Module), file.AddGoStmt(goVersion), file.AddRequire(project.Framework, cmp.Or(framework.Version, "v0.0.0")))
	if framework.Dir != "" {
		err = errors.Join(err, file.AddReplace(project.Framework, "", framework.Dir, ""))
		g.note("The project uses the framework in %s. Before building it elsewhere, as in Docker, run: go mod vendor", framework.Dir)
	}
	if err != nil {
		return err
	}
	return g.Changes.Create("go.mod", modfile.Format(file.Syntax))
}
