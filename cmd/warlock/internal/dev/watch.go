package dev

import (
	"errors"
	"fmt"
	"go/build"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fsnotify/fsnotify"

	"github.com/warlock/warlock/cmd/warlock/internal/project"
)

// watcher reports the changes under a project that call for a restart.
type watcher struct {
	project project.Project
	events  *fsnotify.Watcher
	folders map[string]bool
	// changed holds the name of a changed file until it is read. Further changes add nothing to it.
	changed chan string
	warn    func(error)
}

func watch(p project.Project, warn func(error)) (*watcher, error) {
	events, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, fmt.Errorf("watch %s: %w", p.Root, err)
	}
	w := &watcher{project: p, events: events, folders: map[string]bool{}, changed: make(chan string, 1), warn: warn}
	if _, err := w.addTree(p.Root); err != nil {
		return nil, errors.Join(err, events.Close())
	}
	go w.run()
	return w, nil
}

func (w *watcher) close() { _ = w.events.Close() } // Nothing is written, so nothing can be lost.

func (w *watcher) run() {
	for {
		select {
		case event, open := <-w.events.Events:
			if !open {
				return
			}
			if w.matters(event) {
				w.report(event.Name)
			}
		case err, open := <-w.events.Errors:
			if !open {
				return
			}
			// Events were lost, so assume the worst.
			_, rescan := w.addTree(w.project.Root)
			w.warn(errors.Join(err, rescan))
			w.report(w.project.Root)
		}
	}
}

func (w *watcher) report(name string) {
	relative, _ := filepath.Rel(w.project.Root, name)
	select {
	case w.changed <- relative:
	default:
	}
}

func (w *watcher) matters(event fsnotify.Event) bool {
	name := event.Name
	if event.Op == fsnotify.Chmod {
		return false
	}
	if info, err := os.Lstat(name); err == nil && info.IsDir() {
		if !event.Has(fsnotify.Create) {
			return false
		}
		holdsInput, err := w.addTree(name)
		if err != nil {
			w.warn(err)
		}
		return holdsInput
	}
	// A folder that is moved away gives no event for the files in it.
	if w.folders[name] {
		delete(w.folders, name)
		return event.Has(fsnotify.Rename)
	}
	return w.isInput(name)
}

// addTree watches dir and the folders in it, and reports whether they hold any input.
func (w *watcher) addTree(dir string) (holdsInput bool, err error) {
	err = filepath.WalkDir(dir+string(filepath.Separator), func(name string, entry fs.DirEntry, err error) error {
		switch name = filepath.Clean(name); {
		case err != nil:
			// What is gone already, or cannot be read, is no part of the build.
		case !entry.IsDir():
			holdsInput = holdsInput || w.isInput(name)
		case w.skips(name):
			return filepath.SkipDir
		default:
			w.folders[name] = true
			if err := w.events.Add(name); err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, fs.ErrPermission) {
				return fmt.Errorf("watch %s: %w (the system's limit on watched or open files may be too low)", name, err)
			}
		}
		return nil
	})
	return holdsInput, err
}

// skips leaves out folders that hold no source, and those that the application itself writes to.
func (w *watcher) skips(dir string) bool {
	name := filepath.Base(dir)
	switch {
	case dir == w.project.Root:
		return false
	case filepath.Dir(dir) == w.project.Home && (name == "storage" || name == "dist"):
		pkg, _ := build.ImportDir(dir, 0)
		return pkg.Name == "" && !w.isEmbedded(dir)
	}
	return name[0] == '.' || name == "node_modules" || name == "testdata" || name == "vendor"
}

// isInput reports whether a file goes into the build or is read at start-up.
func (w *watcher) isInput(file string) bool {
	name, extension := filepath.Base(file), filepath.Ext(file)
	switch {
	case slices.Contains([]string{".env", ".env.local", "go.mod", "go.sum", "go.work"}, name):
		return true
	case name[0] == '.' || name[0] == '#' || strings.HasSuffix(name, "~"):
		return false // An editor's own file.
	case extension == ".go":
		return !strings.HasSuffix(name, "_test.go")
	case slices.Contains([]string{".json", ".toml", ".yaml", ".yml"}, extension):
		if slices.Contains(strings.Split(filepath.ToSlash(strings.TrimPrefix(file, w.project.Root)), "/"), "locales") {
			return true
		}
	}
	return w.isEmbedded(file)
}

// isEmbedded reports whether a package above the file names it, or a folder that holds it, in a go:embed line.
func (w *watcher) isEmbedded(file string) bool {
	for dir := filepath.Dir(file); len(dir) >= len(w.project.Root) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		pkg, _ := build.ImportDir(dir, 0)
		relative, _ := filepath.Rel(dir, file)
		for _, pattern := range pkg.EmbedPatterns {
			for name := filepath.ToSlash(relative); name != "."; name = path.Dir(name) {
				if matched, _ := path.Match(strings.TrimPrefix(pattern, "all:"), name); matched {
					return true
				}
			}
		}
	}
	return false
}
