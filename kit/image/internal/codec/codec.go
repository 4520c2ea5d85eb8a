// Package codec decodes and encodes pixels. Leaf packages add formats to it.
package codec

import (
	"bufio"
	"cmp"
	"image"
	"image/draw"
	"image/gif"
	stdjpeg "image/jpeg"
	"image/png"
	"io"
	"sync"

	"github.com/kovidgoyal/imaging/jpeg"
	"golang.org/x/image/tiff"

	"github.com/warlock/warlock/kit/image/internal/header"
	"github.com/warlock/warlock/kit/image/internal/palette"
)

const defaultJPEGQuality = 80

// Codec reads and writes one format.
type Codec struct {
	// Decode returns the first frame as it is stored, no larger than h says.
	Decode func(file *io.SectionReader, h header.Header) (image.Image, error)
	// Encode gets pixels without gaps between rows, and a quality of 1 to 100,
	// or 0 for the format's default.
	Encode func(w io.Writer, pixels *image.NRGBA, quality int) error
	// MaxSide is the format's limit for width and height, or 0.
	MaxSide int
}

var added sync.Map

// Register is called by a format's package when it is imported.
func Register(format string, c Codec) { added.Store(format, c) }

// Lookup returns the codec of a format.
func Lookup(format string) (Codec, bool) {
	switch format {
	case "jpeg":
		// This decoder also takes the sampling factors that the standard one refuses.
		return Codec{Decode: streamed(jpeg.Decode), Encode: encodeJPEG, MaxSide: 65535}, true
	case "png":
		return Codec{Decode: streamed(png.Decode), Encode: func(w io.Writer, p *image.NRGBA, _ int) error { return png.Encode(w, p) }}, true
	case "gif":
		return Codec{Decode: decodeGIF, Encode: encodeGIF, MaxSide: 65535}, true
	case "tiff":
		return Codec{Decode: decodeTIFF, Encode: encodeTIFF}, true
	}
	stored, _ := added.Load(format)
	c, ok := stored.(Codec)
	return c, ok
}

func streamed(decode func(io.Reader) (image.Image, error)) func(*io.SectionReader, header.Header) (image.Image, error) {
	return func(file *io.SectionReader, _ header.Header) (image.Image, error) {
		return decode(bufio.NewReader(file))
	}
}

// decodeGIF puts the first frame, which may be smaller than the image, in its place.
func decodeGIF(file *io.SectionReader, h header.Header) (image.Image, error) {
	frame, err := gif.Decode(file)
	if err != nil {
		return nil, err
	}
	canvas := image.NewNRGBA(image.Rect(0, 0, h.Width, h.Height))
	draw.Draw(canvas, frame.Bounds(), frame, frame.Bounds().Min, draw.Src)
	return canvas, nil
}

func decodeTIFF(file *io.SectionReader, _ header.Header) (image.Image, error) {
	return tiff.Decode(file)
}

// encodeJPEG needs opaque pixels, which are the same in the layout that the encoder reads fastest.
func encodeJPEG(w io.Writer, p *image.NRGBA, quality int) error {
	return stdjpeg.Encode(w, (*image.RGBA)(p), &stdjpeg.Options{Quality: cmp.Or(quality, defaultJPEGQuality)})
}

func encodeGIF(w io.Writer, p *image.NRGBA, _ int) error {
	return gif.Encode(w, palette.Reduce(p), nil)
}

func encodeTIFF(w io.Writer, p *image.NRGBA, _ int) error {
	return tiff.Encode(w, p, &tiff.Options{Compression: tiff.Deflate})
}
