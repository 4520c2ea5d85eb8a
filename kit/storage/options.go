package storage

import (
	"errors"
	"fmt"
	"mime"
	"path"
	"strings"
	"unicode"

	"github.com/warlock/warlock/kit/storage/internal/driver"
)

const (
	unknownType    = "application/octet-stream"
	maxHeaderBytes = 255
)

// PutOption says how one file is stored.
type PutOption func(*putSettings)

type putSettings struct {
	driver.Attributes
	keep  bool
	fetch FetchLimits
}

// Public lets anyone who knows the file's URL read it.
func Public() PutOption { return func(s *putSettings) { s.Public = true } }

// KeepExisting fails with [ErrExists] instead of replacing a file. Of several
// writes at once, one succeeds.
func KeepExisting() PutOption { return func(s *putSettings) { s.keep = true } }

// ContentType sets the file's media type. Without it, the type comes from the
// path's extension, or else from the content.
func ContentType(mediaType string) PutOption {
	return func(s *putSettings) { s.ContentType = mediaType }
}

// CacheControl sets the Cache-Control header that a public file is served with.
func CacheControl(value string) PutOption { return func(s *putSettings) { s.CacheControl = value } }

// DownloadName is the name under which a browser saves the file, in any script.
func DownloadName(name string) PutOption { return func(s *putSettings) { s.DownloadName = name } }

// Class sets the storage class; see [Disk.SetClass].
func Class(class string) PutOption { return func(s *putSettings) { s.Class = className(class) } }

// Fetching sets the limits of [Disk.PutURL].
func Fetching(limits FetchLimits) PutOption { return func(s *putSettings) { s.fetch = limits } }

func className(class string) string {
	if class = strings.ToUpper(class); class == "STANDARD" {
		return ""
	}
	return class
}

func settingsOf(options []PutOption) (s putSettings) {
	for _, option := range options {
		option(&s)
	}
	return s
}

func (s putSettings) check() error {
	if s.ContentType != "" && !isMediaType(s.ContentType) {
		return fmt.Errorf("the content type must look like image/png, not %.255q", s.ContentType)
	}
	return errors.Join(checkHeader("cache control", s.CacheControl),
		checkHeader("download name", s.DownloadName), checkHeader("storage class", s.Class))
}

func checkHeader(what, value string) error {
	if len(value) > maxHeaderBytes || strings.ContainsFunc(value, unicode.IsControl) {
		return fmt.Errorf("the %s must be one line of at most 255 bytes", what)
	}
	return nil
}

func isMediaType(text string) bool {
	mediaType, _, err := mime.ParseMediaType(text)
	return err == nil && strings.Contains(mediaType, "/") && checkHeader("", text) == nil
}

func typeByName(name, fallback string) string {
	if mediaType := mime.TypeByExtension(path.Ext(name)); mediaType != "" {
		return mediaType
	}
	return fallback
}
