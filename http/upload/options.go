package upload

import (
	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/kit/storage"
)

// Option says how [File.Save] names and stores a file.
type Option func(*settings)

type naming int

const (
	random naming = iota
	original
	given
)

type settings struct {
	naming                   naming
	name, prefix, dateLayout string
	disk                     string
	overwrite, process       bool
	steps                    []image.Step
	store                    []storage.PutOption
}

// OriginalName saves under [File.Name]. If that is taken, the new file gets a
// random suffix, as in photo-k3x7q2ab.jpg.
func OriginalName() Option { return func(s *settings) { s.naming = original } }

// Name saves under this name, made safe. The extension still follows the
// content. If the name is taken, Save fails with [storage.ErrExists].
func Name(name string) Option { return func(s *settings) { s.naming, s.name = given, name } }

// Prefix puts text before the name.
func Prefix(text string) Option { return func(s *settings) { s.prefix = text } }

// DateFolder adds folders named after today in the app's time zone, by a layout
// of package time such as "2006/01".
func DateFolder(layout string) Option { return func(s *settings) { s.dateLayout = layout } }

// Overwrite replaces a file that has the same name.
func Overwrite() Option { return func(s *settings) { s.overwrite = true } }

// Disk saves to a named disk instead of the default one.
func Disk(name string) Option { return func(s *settings) { s.disk = name } }

// Public lets anyone who knows the file's URL read it.
func Public() Option { return Storage(storage.Public()) }

// Storage passes options, such as [storage.CacheControl], on to the disk.
func Storage(options ...storage.PutOption) Option {
	return func(s *settings) { s.store = append(s.store, options...) }
}

// Process saves an image as these steps leave it. Even without steps it is then
// upright and has no metadata, such as where a photo was taken. An SVG, or a
// file that is no image, is saved as it is.
func Process(steps ...image.Step) Option {
	return func(s *settings) { s.process, s.steps = true, append(s.steps, steps...) }
}
