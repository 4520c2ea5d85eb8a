// Package change gathers the files that a command writes, so that they can be
// shown first, and written all together or not at all.
package change

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Set is the pending changes to the files under one folder. Names are relative to it.
type Set struct {
	Dir   string
	files []*file
}

type file struct {
	name         string
	old, content []byte
	existed      bool
	// replaces is set when the old content is lost, and not just added to.
	replaces bool
}

// Read returns what a file will hold, or nil if it will not exist.
func (s *Set) Read(name string) ([]byte, error) {
	f, err := s.file(name)
	if err != nil {
		return nil, err
	}
	return f.content, nil
}

// Create gives a file its whole content.
func (s *Set) Create(name string, content []byte) error {
	f, err := s.file(name)
	if err == nil {
		f.content, f.replaces = content, f.existed
	}
	return err
}

// Edit passes a file's content, which is nil if there is none, through edit.
// Editors see \n, and the file keeps \r\n if that is what it had.
func (s *Set) Edit(name string, edit func([]byte) ([]byte, error)) error {
	f, err := s.file(name)
	if err != nil {
		return err
	}
	crlf, lf := []byte("\r\n"), []byte("\n")
	before := bytes.ReplaceAll(f.content, crlf, lf)
	after, err := edit(slices.Clone(before))
	switch {
	case err != nil:
		return fmt.Errorf("%s: %w", name, err)
	case bytes.Equal(before, after):
	case bytes.Contains(f.content, crlf):
		f.content = bytes.ReplaceAll(after, lf, crlf)
	default:
		f.content = after
	}
	return nil
}

// Names lists the files that a folder will hold, in order.
func (s *Set) Names(dir string) (names []string) {
	entries, _ := os.ReadDir(filepath.Join(s.Dir, dir))
	for _, entry := range entries {
		if !entry.IsDir() {
			names = append(names, filepath.Join(dir, entry.Name()))
		}
	}
	for _, f := range s.changed() {
		if filepath.Dir(f.name) == filepath.Clean(dir) {
			names = append(names, f.name)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (s *Set) file(name string) (*file, error) {
	if name = filepath.Clean(name); !filepath.IsLocal(name) {
		return nil, fmt.Errorf("%s is not a file inside %s", name, s.Dir)
	}
	if at := slices.IndexFunc(s.files, func(f *file) bool { return f.name == name }); at >= 0 {
		return s.files[at], nil
	}
	old, err := os.ReadFile(filepath.Join(s.Dir, name))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	f := &file{name: name, old: old, content: old, existed: err == nil}
	s.files = append(s.files, f)
	return f, nil
}

func (s *Set) changed() []*file {
	return slices.DeleteFunc(slices.Clone(s.files), func(f *file) bool { return bytes.Equal(f.old, f.content) })
}

// Mode says how far Apply goes.
type Mode struct {
	// DryRun writes nothing, and Force lets a file be replaced.
	DryRun, Force bool
}

// Apply writes the changes and lists them on out. If one cannot be written, the others are undone.
func (s *Set) Apply(out io.Writer, mode Mode) error {
	changed := s.changed()
	var list, inTheWay []string
	for _, f := range changed {
		list = append(list, fmt.Sprintf("  %-8s%s", f.verb(), f.name))
		if f.replaces && !mode.Force {
			inTheWay = append(inTheWay, f.name)
		}
	}
	switch {
	case len(inTheWay) > 0:
		return fmt.Errorf("nothing was written, since these files exist: %s\nAdd --force to replace them", strings.Join(inTheWay, ", "))
	case len(changed) == 0:
		list = append(list, "Nothing to change.")
	case mode.DryRun:
		list = append(list, "This was a dry run: nothing was written.")
	default:
		if err := s.write(changed); err != nil {
			return err
		}
	}
	_, err := fmt.Fprintln(out, strings.Join(list, "\n"))
	return err
}

func (f *file) verb() string {
	switch {
	case f.replaces:
		return "replace"
	case f.existed:
		return "update"
	}
	return "create"
}

func (s *Set) write(files []*file) error {
	for i, f := range files {
		err := put(filepath.Join(s.Dir, f.name), f.content)
		if err == nil {
			continue
		}
		for _, done := range files[:i] {
			if path := filepath.Join(s.Dir, done.name); done.existed {
				err = errors.Join(err, put(path, done.old))
			} else {
				err = errors.Join(err, os.Remove(path))
			}
		}
		return err
	}
	return nil
}

// put replaces a file in one step, so that a full disk cannot leave half of it. It keeps its mode and its links.
func put(path string, content []byte) error {
	mode := fs.FileMode(0o644)
	if filepath.Base(path) == ".env" {
		mode = 0o600
	}
	if info, err := os.Stat(path); err == nil {
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
		mode = info.Mode().Perm()
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".warlock-*")
	if err != nil {
		return err
	}
	_, err = draft.Write(content)
	if err = errors.Join(err, draft.Chmod(mode), draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(draft.Name()))
	}
	return nil
}
