// Package config reads an application's settings into typed structs.
//
// Settings come from the process environment, then .env.local, then .env. They
// are gathered once into a [Source], which is a plain value: the process
// environment is never changed, so applications can run side by side.
package config

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/kit/config/internal/dotenv"
)

// Source is a set of named settings, and the folder that the application runs
// in. It never changes, and printing it shows no value.
type Source struct {
	settings map[string]setting
	root     string
	started  time.Time
}

type setting struct {
	value Secret
	// origin is where to go to change it, such as ".env:3".
	origin string
}

// Load gathers the process environment, dir/.env.local and dir/.env; the first
// that has a name wins. "" is the working directory. A missing file is no error.
func Load(dir string) (*Source, error) {
	root, err := filepath.Abs(dir)
	if err != nil {
		return nil, fmt.Errorf("config: %w", err)
	}
	s := &Source{settings: map[string]setting{}, root: root, started: time.Now()}
	if err := report("cannot read the settings", s.addFile(".env"), s.addFile(".env.local")); err != nil {
		return nil, err
	}
	for _, pair := range os.Environ() {
		name, value, _ := strings.Cut(pair, "=")
		s.add(name, value, "the environment")
	}
	return s, nil
}

// FromMap returns a source that holds only values, in the working directory.
func FromMap(values map[string]string) *Source {
	// If the working directory is unknown, paths stay relative to it.
	root, _ := os.Getwd()
	return (&Source{root: root, started: time.Now()}).With(values)
}

// From returns the source of the application that ctx belongs to. Outside an
// application it returns one that holds only APP_ENV=production, so that code
// meant for development does not run by mistake.
func From(ctx context.Context) *Source {
	if s, _ := ambient.Service[*Source](ctx); s != nil {
		return s
	}
	return FromMap(map[string]string{environmentSetting: string(Production)})
}

// With returns a copy in which overrides win. An empty value unsets its name.
func (s *Source) With(overrides map[string]string) *Source {
	changed := *s
	changed.settings = make(map[string]setting, len(s.settings)+len(overrides))
	maps.Copy(changed.settings, s.settings)
	for name, value := range overrides {
		changed.add(name, value, "the program")
	}
	return &changed
}

// WithRoot returns a copy whose paths start at dir. It reads no file.
func (s *Source) WithRoot(dir string) *Source {
	changed := *s
	if changed.root = dir; !filepath.IsAbs(dir) {
		changed.root = s.Path(dir)
	}
	return &changed
}

// Lookup returns the text of a setting, and whether it is set. An empty one is
// not. Surrounding spaces are dropped, unless a file has them inside quotes.
func (s *Source) Lookup(name string) (string, bool) {
	value := s.settings[name].value.Reveal()
	return value, value != ""
}

func (s *Source) add(name, value, origin string) {
	s.settings[name] = setting{NewSecret(strings.TrimSpace(value)), origin}
}

func (s *Source) addFile(name string) error {
	file, err := os.Open(s.Path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	// A folder named .env is someone's Python environment.
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil
	}
	entries, err := dotenv.Read(name, file)
	for _, e := range entries {
		s.settings[e.Name] = setting{NewSecret(e.Value), fmt.Sprintf("%s:%d", name, e.Line)}
	}
	return err
}

// report lists problems under a heading, one a line. It is nil without any.
func report(heading string, problems ...error) error {
	if err := errors.Join(problems...); err != nil {
		return fmt.Errorf("config: %s:\n%w", heading, err)
	}
	return nil
}
