// Package avif lets [github.com/warlock/warlock/kit/image] read and write
// AVIF. Import it for its effect:
//
//	import _ "github.com/warlock/warlock/kit/image/avif"
//
// It runs libavif as WebAssembly, which is compiled at its first use. Build with
// -tags nodynamic for a static program; without it, a libavif on the system is
// used if there is one.
package avif

import (
	"errors"
	"image"
	"io"

	"github.com/gen2brain/avif"
	"github.com/kovidgoyal/imaging"

	"github.com/warlock/warlock/kit/image/internal/codec"
	"github.com/warlock/warlock/kit/image/internal/header"
)

// alphaQuality is high, so that what is opaque stays so.
const alphaQuality = 100

func init() { codec.Register("avif", codec.Codec{Decode: decode, Encode: encode, MaxSide: 32768}) }

func decode(file *io.SectionReader, h header.Header) (image.Image, error) {
	// A sequence has a size of its own, beside the one that was checked.
	config, err := avif.DecodeConfig(io.NewSectionReader(file, 0, file.Size()))
	if err != nil {
		return nil, err
	}
	if config.Width != h.Width || config.Height != h.Height {
		return nil, errors.New("the file gives two sizes")
	}
	pixels, err := avif.Decode(file)
	// The library reports no error for damaged data, and leaves the pixels unwritten.
	if err == nil && !h.Auxiliary && !imaging.IsOpaque(pixels) {
		return nil, avif.ErrDecode
	}
	return pixels, err
}

func encode(w io.Writer, pixels *image.NRGBA, quality int) error {
	return avif.Encode(w, pixels, avif.Options{Quality: quality, QualityAlpha: alphaQuality, ChromaSubsampling: image.YCbCrSubsampleRatio420})
}
