// Package msgfile reads messages from JSON, TOML and YAML files and from Go maps.
package msgfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strings"

	"github.com/warlock/warlock/i18n/internal/catalog"
)

const maxFileBytes = 8 << 20

// Read returns the messages of every message file in fsys, by locale, and all
// their faults together. The familiar languages settle paths with two locales in them.
func Read(fsys fs.FS, familiar []string) (map[string]catalog.Table, error) {
	c, files := newCollector(), 0
	err := fs.WalkDir(fsys, ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if hidden := file != "." && strings.HasPrefix(entry.Name(), "."); hidden && entry.IsDir() {
			return fs.SkipDir
		} else if hidden || entry.IsDir() || decoderFor(extensionOf(file)) == nil {
			return nil
		}
		files++
		c.source = file
		if at, err := placeOf(file, familiar); err != nil {
			c.fail("%w", err)
		} else {
			c.addFile(fsys, file, at)
		}
		return nil
	})
	if err == nil && files == 0 {
		err = errors.New("there is no .json, .toml, .yaml or .yml file")
	}
	if err != nil {
		return nil, fmt.Errorf("i18n: reading message files: %w", err)
	}
	return c.result()
}

// ReadLocale returns the messages of files that are all in one locale, with
// their keys as they are written.
func ReadLocale(fsys fs.FS, locale string, files []string) (catalog.Table, error) {
	c := newCollector()
	for _, file := range files {
		c.source = file
		c.addFile(fsys, file, place{locale: locale})
	}
	tables, err := c.result()
	return tables[locale], err
}

// FromMap returns the messages of a Go map that is shaped like a file.
func FromMap(locale string, messages map[string]any) (map[string]catalog.Table, error) {
	c := newCollector()
	c.source = "the messages for " + locale
	c.addTree(place{locale: locale}, messages)
	return c.result()
}

func (c *collector) addFile(fsys fs.FS, file string, at place) {
	if tree, err := readTree(fsys, file); err != nil {
		c.fail("%w", err)
	} else {
		c.addTree(at, tree)
	}
}

func readTree(fsys fs.FS, file string) (any, error) {
	f, err := fsys.Open(file)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, maxFileBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileBytes {
		return nil, fmt.Errorf("it is larger than %d MiB: split it", maxFileBytes>>20)
	}
	text, err := plainText(data)
	if err != nil {
		return nil, err
	}
	return decoderFor(extensionOf(file))(text)
}

func extensionOf(file string) string { return strings.ToLower(path.Ext(file)) }
