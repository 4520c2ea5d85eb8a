// Package upload takes files from multipart requests, checks them and stores them.
//
// A *[File] or a list of them is a field of a handler's input, beside ordinary
// fields. Its validate tag takes these rules, with nothing to register:
//
//	image                          JPEG, PNG, GIF, TIFF, WebP or AVIF, within the pixel limit
//	pdf, word, excel               that kind of document
//	mimetype='text/csv image/*'    one of these types, by the content
//	extension='csv txt'            one of these extensions, which the content must bear out
//	min_size=1KB, max_size=5MB
//	min_width, max_width, min_height, max_height    in pixels, as the image is seen
//
// A file waits in a temporary file, never in memory, until the request ends.
package upload

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/warlock/warlock/http/upload/internal/filename"
	"github.com/warlock/warlock/http/upload/internal/sniff"
	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/reflectx/bind"
)

var errNoFile = errors.New(`upload: no file was sent; check the field for nil, or tag it validate:"required"`)

// File is one uploaded file. Its content can be read, and saved any number of
// times, until the request ends. It is safe for concurrent use. A nil File, which
// was not sent, has no name or size, and reading or saving it fails.
type File struct {
	path, stem string
	// claimed is the extension of the client's name.
	claimed string
	size    int64
	// kind reads the content at its first call.
	kind func() (sniff.Kind, error)
}

// FromFile returns a file on this machine as if it had been uploaded, for tests
// and commands that call a service which takes one. It is never removed.
func FromFile(path string) (*File, error) {
	stat, err := os.Stat(path)
	if err != nil {
		return nil, fmt.Errorf("upload: %w", err)
	}
	if !stat.Mode().IsRegular() {
		return nil, fmt.Errorf("upload: %s is not a file", path)
	}
	f := new(File)
	f.ReceiveUpload(bind.Upload{Filename: filepath.Base(path), Size: stat.Size(), Path: path})
	return f, nil
}

// ReceiveUpload implements [bind.Receiver]. It is for the binder to call.
func (f *File) ReceiveUpload(u bind.Upload) {
	stem, claimed := filename.Split(u.Filename)
	*f = File{path: u.Path, stem: stem, claimed: claimed, size: u.Size}
	f.kind = sync.OnceValues(func() (sniff.Kind, error) {
		content, err := open(u.Path)
		if err != nil {
			return sniff.Kind{}, err
		}
		defer func() { _ = content.Close() }()
		return sniff.Detect(io.NewSectionReader(content, 0, u.Size), claimed)
	})
}

func open(path string) (*os.File, error) {
	content, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("upload: the file is gone; save it before its request ends: %w", err)
	}
	return content, err
}

func (f *File) detect() (sniff.Kind, error) {
	if f == nil || f.kind == nil {
		return sniff.Kind{}, errNoFile
	}
	return f.kind()
}

// Name is the client's name for the file, without folders, and without what a
// file system would refuse. Its extension is the client's word, in lower case.
func (f *File) Name() string {
	if f == nil {
		return ""
	}
	return filename.Join(f.stem, f.claimed)
}

// Size is the number of bytes.
func (f *File) Size() int64 {
	if f == nil {
		return 0
	}
	return f.size
}

// ContentType is the media type of the content, such as image/png, whatever the
// client said. It is "" if the content can no longer be read.
func (f *File) ContentType() string {
	kind, _ := f.detect()
	return kind.MediaType
}

// Extension is what the file is saved with, without a dot: the extension of its
// name if the content bears that out, and otherwise the content's own.
func (f *File) Extension() string {
	kind, _ := f.detect()
	return kind.Extension
}

// Open returns the content, which the caller closes.
func (f *File) Open() (*os.File, error) {
	if f == nil || f.kind == nil {
		return nil, errNoFile
	}
	return open(f.path)
}

// Image returns the file as a source for package image, whose Info has its size.
func (f *File) Image() image.Image {
	if f == nil || f.kind == nil {
		return image.FromReader(missing{})
	}
	return image.FromFile(f.path)
}

// missing is the content of a file that was not sent.
type missing struct{}

func (missing) Read([]byte) (int, error) { return 0, errNoFile }
