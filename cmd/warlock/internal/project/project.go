// Package project finds the application that a command is about, and runs the go command on it.
package project

import (
	"errors"
	"fmt"
	"go/build"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"
)

// Framework is Warlock's module path.
const Framework = "github.com/warlock/warlock"

// ErrNone is the error outside any Go module.
var ErrNone = errors.New("there is no go.mod here or in a folder above: go to a project, or make one with warlock new NAME")

// Project is an application in a Go module. Its paths are absolute.
type Project struct {
	// Root holds go.mod, which declares Module.
	Root, Module string
	// Main holds the main package.
	Main string
	// Home is where the application runs, and so holds .env, storage and the
	// application's modules. It is Main, or Root when Main is under cmd.
	Home string
}

// Find returns the project that dir is in. main names its main package, and may
// be "" when that is dir, a folder above it, or the only one under cmd.
func Find(dir, main string) (Project, error) {
	p, err := FindModule(dir)
	if err != nil {
		return p, err
	}
	if main == "" {
		p.Main, err = p.findMain(dir)
	} else {
		p.Main, err = p.checkMain(dir, main)
	}
	if p.Home = p.Main; filepath.Dir(p.Main) == filepath.Join(p.Root, "cmd") {
		p.Home = p.Root
	}
	return p, err
}

// FindModule is Find for work that needs no main package. It sets only Root and Module.
func FindModule(dir string) (Project, error) {
	for ; ; dir = filepath.Dir(dir) {
		data, err := os.ReadFile(filepath.Join(dir, "go.mod"))
		switch {
		case err == nil && modfile.ModulePath(data) != "":
			return Project{Root: dir, Module: modfile.ModulePath(data)}, nil
		case err == nil:
			return Project{}, fmt.Errorf("%s has no module line", filepath.Join(dir, "go.mod"))
		case !errors.Is(err, os.ErrNotExist):
			return Project{}, err
		case dir == filepath.Dir(dir):
			return Project{}, ErrNone
		}
	}
}

func (p Project) checkMain(dir, main string) (string, error) {
	if !filepath.IsAbs(main) {
		main = filepath.Join(dir, main)
	}
	if isMain, _ := inspect(main); !isMain {
		return "", fmt.Errorf("%s holds no main package", main)
	}
	if relative, err := filepath.Rel(p.Root, main); err != nil || !filepath.IsLocal(relative) {
		return "", fmt.Errorf("%s is outside the module %s", main, p.Module)
	}
	return filepath.Clean(main), nil
}

// findMain prefers a program that imports Warlock to one that does not, such as a script.
func (p Project) findMain(dir string) (string, error) {
	var above, commands []string
	for ; len(dir) >= len(p.Root) && !slices.Contains(above, dir); dir = filepath.Dir(dir) {
		above = append(above, dir)
	}
	entries, _ := os.ReadDir(filepath.Join(p.Root, "cmd"))
	for _, entry := range entries {
		commands = append(commands, filepath.Join(p.Root, "cmd", entry.Name()))
	}

	for _, mustImport := range []bool{true, false} {
		unfit := func(dir string) bool {
			isMain, imports := inspect(dir)
			return !isMain || (mustImport && !imports)
		}
		if found := slices.DeleteFunc(slices.Clone(above), unfit); len(found) > 0 {
			return found[0], nil
		}
		switch found := slices.DeleteFunc(slices.Clone(commands), unfit); {
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return "", fmt.Errorf("there are several programs under cmd: choose one, as in warlock --app cmd/%s …", filepath.Base(found[0]))
		}
	}
	return "", fmt.Errorf("no main package was found in %s or its cmd folder: name it, as in warlock --app ./server …", p.Root)
}

// inspect reads what it can of a package, which may be in the middle of an edit.
func inspect(dir string) (isMain, importsFramework bool) {
	pkg, _ := build.ImportDir(dir, 0)
	return pkg.IsCommand(), slices.Contains(pkg.Imports, Framework)
}

// Name is the name of the program, as go build would choose it.
func (p Project) Name() string {
	withoutVersion, _, _ := module.SplitPathVersion(p.ImportPath(p.Main))
	return path.Base(withoutVersion)
}

// ImportPath is the path by which the package in dir is imported.
func (p Project) ImportPath(dir string) string {
	return path.Join(p.Module, filepath.ToSlash(strings.TrimPrefix(dir, p.Root)))
}

// Scratch returns the folder for development builds, which git ignores.
func (p Project) Scratch() (string, error) {
	dir := filepath.Join(p.Home, ".warlock")
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	return dir, os.WriteFile(filepath.Join(dir, ".gitignore"), []byte("*\n"), 0o644)
}
