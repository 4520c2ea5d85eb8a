package settings

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"

	"github.com/warlock/warlock/kit/config"
	"github.com/warlock/warlock/kit/crypt"
)

// Generated stands in for the secrets that are not set outside production. They
// are made in memory, so that a command such as routes writes nothing, and are
// saved before anything can be encrypted or signed with them.
type Generated struct {
	path    string
	values  map[string]string
	unsaved bool
}

// Generate returns source with the missing secrets filled in.
func Generate(source *config.Source) (*config.Source, *Generated, error) {
	g := &Generated{path: source.StoragePath("secrets.json")}
	var missing []string
	for _, name := range []string{"JWT_SECRET", "APP_ENCRYPTION_KEY"} {
		if _, set := source.Lookup(name); !set && source.Environment() != config.Production {
			missing = append(missing, name)
		}
	}
	if missing == nil {
		return source, g, nil
	}

	var err error
	if g.values, err = readSecrets(g.path); errors.Is(err, fs.ErrNotExist) {
		g.values, g.unsaved = map[string]string{"JWT_SECRET": crypt.GenerateKey(), "APP_ENCRYPTION_KEY": crypt.GenerateKey()}, true
	} else if err != nil {
		return source, g, err
	}
	overrides := map[string]string{}
	for _, name := range missing {
		overrides[name] = g.values[name]
	}
	return source.With(overrides), g, nil
}

func readSecrets(path string) (values map[string]string, err error) {
	data, err := os.ReadFile(path)
	if err == nil && json.Unmarshal(data, &values) != nil {
		err = fmt.Errorf("%s is damaged: restore it, or delete it and lose what was encrypted with it", path)
	}
	return values, err
}

// Save writes new secrets whole, and never over those of another process.
func (g *Generated) Save() error {
	if !g.unsaved {
		return nil
	}
	err := g.create()
	if errors.Is(err, fs.ErrExist) {
		if theirs, readErr := readSecrets(g.path); readErr != nil || !maps.Equal(theirs, g.values) {
			return fmt.Errorf("another process has just made %s: start again to use it", g.path)
		}
	} else if err != nil {
		return fmt.Errorf("keep the generated secrets: %w", err)
	}
	g.unsaved = false
	return nil
}

func (g *Generated) create() error {
	data, err := json.MarshalIndent(g.values, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(g.path), 0o700); err != nil {
		return err
	}
	draft, err := os.CreateTemp(filepath.Dir(g.path), ".secrets-*")
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(draft.Name()) }()
	_, err = draft.Write(data)
	if err := errors.Join(err, draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Link(draft.Name(), g.path); err == nil || errors.Is(err, fs.ErrExist) {
		return err
	}
	// Some file systems have no hard links.
	return os.Rename(draft.Name(), g.path)
}
