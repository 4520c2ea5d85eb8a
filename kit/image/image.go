// Package image resizes, crops and converts images, in pure Go.
//
// An [Image] is a source and a list of steps. Nothing is decoded until an output
// is asked for, and then only if the size in the header is within the pixel
// limit. The result is upright, in sRGB, and has no metadata, so no location.
// Of an animation, the first frame is used.
//
// JPEG, PNG, GIF and TIFF are built in. WebP and AVIF need a blank import of the
// webp or avif package below this one.
package image

import (
	"bytes"
	"errors"
	"image"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/image/internal/header"
)

// DefaultMaxPixels is the limit without [MaxPixels]: a 64-megapixel photo fits.
const DefaultMaxPixels = 8192 * 8192

const maxFileBytes = 64 << 20

// Match these with [errors.Is]. Each is a 400, which a handler can return as it is.
var (
	// ErrUnreadable is for content that is no image, or a damaged one.
	ErrUnreadable = errs.BadRequest("image.unreadable")
	// ErrUnsupported is for an image in a format that cannot be read, such as
	// HEIC. Its argument "format" is the format's name.
	ErrUnsupported = errs.BadRequest("image.unsupported")
	// ErrTooManyPixels is for a source or a result past the pixel limit, or a
	// result that is too wide or high for its format.
	ErrTooManyPixels = errs.BadRequest("image.tooManyPixels")
	// ErrTooManyBytes is for a source of over 64 MiB.
	ErrTooManyBytes = errs.BadRequest("image.tooManyBytes").WithArg("limit", "64MB")
	// ErrCropOutside is for a [Crop] that does not lie within the image.
	ErrCropOutside = errs.BadRequest("image.cropOutside")
)

// Format is a file format. As a [Step] it sets the format of the output, which
// is otherwise that of the source.
type Format string

// The formats.
const (
	JPEG Format = "jpeg"
	PNG  Format = "png"
	GIF  Format = "gif"
	TIFF Format = "tiff"
	WebP Format = "webp"
	AVIF Format = "avif"
)

// ContentType is the format's media type.
func (f Format) ContentType() string { return "image/" + string(f) }

// Extension is the format's usual file extension, without a dot.
func (f Format) Extension() string {
	if f == JPEG {
		return "jpg"
	}
	return string(f)
}

// canonical reads a format as people write it: JPG, .tif.
func (f Format) canonical() Format {
	switch f = Format(strings.ToLower(strings.TrimPrefix(string(f), "."))); f {
	case "jpg":
		return JPEG
	case "tif":
		return TIFF
	}
	return f
}

// name is how a message spells the format.
func (f Format) name() string {
	if f == WebP {
		return "WebP"
	}
	return strings.ToUpper(string(f))
}

// Info is an image's format and its size as it is seen: upright.
type Info struct {
	Format Format `json:"format"`
	Width  int    `json:"width"`
	Height int    `json:"height"`
}

// Image is a source and the steps to run on it. It is a value that never
// changes, so one source can give several outputs, also at once.
type Image struct {
	// A source is either a file or pixels.
	file   func(use func(*io.SectionReader) error) error
	pixels image.Image
	steps  []Step
}

// FromFile reads the file at path each time that it is needed.
func FromFile(path string) Image {
	return Image{file: func(use func(*io.SectionReader) error) error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		stat, err := file.Stat()
		if err != nil {
			return err
		}
		return use(io.NewSectionReader(file, 0, stat.Size()))
	}}
}

// FromBytes uses the content of a file, which must not change afterwards.
func FromBytes(data []byte) Image {
	return Image{file: func(use func(*io.SectionReader) error) error {
		return use(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	}}
}

// FromReader reads r now, so that it can be closed. If that fails, every output does.
func FromReader(r io.Reader) Image {
	data, err := io.ReadAll(io.LimitReader(r, maxFileBytes+1))
	if err == nil && len(data) > maxFileBytes {
		err = ErrTooManyBytes
	}
	if err != nil {
		return Image{file: func(func(*io.SectionReader) error) error { return err }}
	}
	return FromBytes(data)
}

// FromPixels uses an image of the standard library, which it never changes. Its format counts as PNG.
func FromPixels(pixels image.Image) Image { return Image{pixels: pixels} }

// With returns the image with more steps, which run in the order given.
func (img Image) With(steps ...Step) Image {
	img.steps = slices.Concat(img.steps, steps)
	return img
}

// Info describes the source, before any step. It reads only the header, so it
// applies no limit, and knows WebP and AVIF without their packages.
func (img Image) Info() (info Info, err error) {
	if img.pixels != nil {
		return Info{PNG, img.pixels.Bounds().Dx(), img.pixels.Bounds().Dy()}, nil
	}
	err = img.open(func(_ *io.SectionReader, h header.Header) error {
		info = infoOf(h)
		return nil
	})
	return info, err
}

func (img Image) open(use func(*io.SectionReader, header.Header) error) error {
	if img.file == nil {
		return errors.New("image: the Image has no source; make it with FromFile or its kin")
	}
	return img.file(func(file *io.SectionReader) error {
		h, err := header.Read(file)
		if format, ok := errors.AsType[header.Unsupported](err); ok {
			return ErrUnsupported.WithArg("format", string(format)).WithCause(err)
		}
		if err != nil {
			return ErrUnreadable.WithCause(err)
		}
		return use(file, h)
	})
}

func infoOf(h header.Header) Info {
	if sideways := h.Orientation >= 5; sideways {
		return Info{Format(h.Format), h.Height, h.Width}
	}
	return Info{Format(h.Format), h.Width, h.Height}
}
