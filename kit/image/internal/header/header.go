// Package header reads what an image file says about itself, without decoding it.
//
// It allocates nothing on the word of a length in the file, and metadata that
// is damaged counts as absent: such a picture still opens in a browser.
package header

import (
	"errors"
	"image"
	"image/gif"
	"image/png"
	"io"
	"strings"

	"github.com/gabriel-vasile/mimetype"
	"github.com/kovidgoyal/imaging/jpeg"
	"golang.org/x/image/tiff"
	"golang.org/x/image/webp"
)

const (
	// maxProfileBytes leaves room for a printer's tables.
	maxProfileBytes = 4 << 20
	// maxParts bounds a walk over segments, chunks or boxes.
	maxParts = 4096
)

// Header describes the pixels as they are stored.
type Header struct {
	// Format is the subtype of the media type, such as jpeg.
	Format        string
	Width, Height int
	// Orientation is EXIF's: 2 to 8 say how to turn the pixels upright.
	Orientation int
	// Profile is the ICC colour profile, or nil.
	Profile []byte
	// Animated is set for WebP only.
	Animated bool
	// Auxiliary is set for an AVIF with more planes than its colours, such as alpha.
	Auxiliary bool
	// cutShort is set for a WebP or an AVIF that ends before it says it does,
	// which their decoders do not report.
	cutShort bool
}

// Unsupported is the name of an image format that cannot be read.
type Unsupported string

func (u Unsupported) Error() string { return string(u) + " images cannot be read" }

// Read returns the header of a file.
func Read(file *io.SectionReader) (Header, error) {
	start := make([]byte, 4096)
	n, err := file.ReadAt(start, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return Header{}, err
	}
	var h Header
	switch detected := mimetype.Detect(start[:n]); detected.Extension() {
	case ".jpg":
		err = h.read("jpeg", file, jpeg.DecodeConfig, h.walkJPEG)
	case ".png", ".apng":
		err = h.read("png", file, png.DecodeConfig, h.walkPNG)
	case ".gif":
		err = h.read("gif", file, gif.DecodeConfig, func(span) {})
	case ".tiff":
		err = h.read("tiff", file, tiff.DecodeConfig, h.walkTIFF)
	case ".webp":
		err = h.read("webp", file, webp.DecodeConfig, h.walkWebP)
	case ".avif":
		h.Format, err = "avif", nil
		h.walkAVIF(span{file})
	default:
		if strings.HasPrefix(detected.String(), "image/") {
			return h, Unsupported(strings.ToUpper(strings.TrimPrefix(detected.Extension(), ".")))
		}
		return h, errors.New("the content is " + detected.String())
	}
	switch {
	case err != nil:
	case h.Width <= 0 || h.Height <= 0:
		err = errors.New("the header gives no size")
	case h.cutShort:
		err = errors.New("the file is cut short")
	}
	return h, err
}

// read takes the size from the decoder's own parser, so that the size that is
// checked is the size that is allocated.
func (h *Header) read(format string, file *io.SectionReader, config func(io.Reader) (image.Config, error), walk func(span)) error {
	c, err := config(io.NewSectionReader(file, 0, file.Size()))
	h.Format, h.Width, h.Height = format, c.Width, c.Height
	if err == nil {
		walk(span{file})
	}
	return err
}
