// Package webp lets [github.com/warlock/warlock/kit/image] read and write
// WebP. Import it for its effect:
//
//	import _ "github.com/warlock/warlock/kit/image/webp"
//
// It runs libwebp as WebAssembly, which is compiled at its first use. Build with
// -tags nodynamic for a static program; without it, a libwebp on the system is
// used if there is one.
package webp

import (
	"cmp"
	"image"
	"io"

	"github.com/gen2brain/webp"

	"github.com/warlock/warlock/kit/image/internal/codec"
	"github.com/warlock/warlock/kit/image/internal/header"
)

const defaultQuality = 80

func init() { codec.Register("webp", codec.Codec{Decode: decode, Encode: encode, MaxSide: 16383}) }

func decode(file *io.SectionReader, h header.Header) (image.Image, error) {
	if h.Animated {
		first, err := webp.Decode(file)
		// The library reports no error for a damaged frame, and leaves it blank.
		if frame, ok := first.(*image.RGBA); ok && isBlank(frame) {
			return nil, webp.ErrDecode
		}
		return first, err
	}
	// For a still image Decode gives video-range YCbCr, which Go shows washed
	// out, and at half the colour resolution even if the file is lossless.
	frames, err := webp.DecodeAll(file)
	if err != nil || len(frames.Image) == 0 {
		return nil, cmp.Or(err, webp.ErrDecode)
	}
	return frames.Image[0], nil
}

func isBlank(frame *image.RGBA) bool {
	for alpha := 3; alpha < len(frame.Pix); alpha += 4 {
		if frame.Pix[alpha] != 0 {
			return false
		}
	}
	return true
}

func encode(w io.Writer, pixels *image.NRGBA, quality int) error {
	return webp.Encode(w, pixels, webp.Options{Quality: cmp.Or(quality, defaultQuality), Lossless: quality == 100, Method: webp.DefaultMethod})
}
