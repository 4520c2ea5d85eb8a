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
		return webp.Decode(file)
	}
	// For a still image Decode gives video-range YCbCr, which Go shows washed
	// out, and at half the colour resolution even if the file is lossless.
	frames, err := webp.DecodeAll(file)
	if err != nil {
		return nil, err
	}
	return frames.Image[0], nil
}

func encode(w io.Writer, pixels *image.NRGBA, quality int) error {
	return webp.Encode(w, pixels, webp.Options{Quality: cmp.Or(quality, defaultQuality), Lossless: quality == 100, Method: webp.DefaultMethod})
}
