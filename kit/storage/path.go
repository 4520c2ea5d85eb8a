package storage

import (
	"errors"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

const (
	// maxPathBytes leaves room for a prefix in S3's keys of 1,024 bytes.
	maxPathBytes = 800
	maxNameBytes = 255
)

// folder returns the one spelling of a path, which is "" for the top folder.
func (d *Disk) folder(text string) (string, error) {
	if d.unusable != nil {
		return "", d.unusable
	}
	clean := path.Clean("/" + text)[1:]
	if fault := pathFault(text, clean); fault != "" {
		return "", d.badPath(text, fault)
	}
	return clean, nil
}

// file is folder for the path of a file.
func (d *Disk) file(text string) (string, error) {
	clean, err := d.folder(text)
	if err == nil && (clean == "" || strings.HasSuffix(text, "/")) {
		return "", d.badPath(text, "it names no file")
	}
	return clean, err
}

func (d *Disk) badPath(text, fault string) error {
	return d.wrap("use", text[:min(len(text), maxNameBytes)], ErrBadPath.WithCause(errors.New(fault)))
}

func pathFault(text, clean string) string {
	top, _, _ := strings.Cut(clean, "/")
	switch {
	case len(clean) > maxPathBytes:
		return "it is over 800 bytes long"
	case !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl):
		return "it holds a control character or invalid UTF-8"
	case strings.Contains(text, `\`):
		return "it holds a backslash; folders are separated by /"
	// Some file systems ignore case, and dots and spaces at the end of a name.
	case strings.EqualFold(strings.TrimRight(top, ". "), driver.Reserved):
		return driver.Reserved + " is the disk's own folder"
	}
	for name := range strings.SplitSeq(text, "/") {
		switch {
		case name == "..":
			return `it holds ".."`
		case len(name) > maxNameBytes:
			return "one of its names is over 255 bytes long"
		}
	}
	return ""
}
