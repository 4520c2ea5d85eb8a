package image_test

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	stdimage "image"
	"image/color"
	"image/gif"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/errs"
	"github.com/warlock/warlock/kit/image"
)

func TestFormats(t *testing.T) {
	source := image.FromPixels(paint("RG./BKW", 16))
	for format, want := range map[image.Format]string{image.JPEG: "RGW/BKW", image.PNG: "RG./BKW", image.GIF: "RG./BKW", image.TIFF: "RG./BKW"} {
		img := image.FromReader(bytes.NewReader(encode(t, source, format)))
		assert.Equal(t, want, look(t, img, 16), format)
		info, err := img.Info()
		require.NoError(t, err)
		assert.Equal(t, image.Info{Format: format, Width: 48, Height: 32}, info)

		url, err := img.With(image.Flop).DataURL(t.Context())
		require.NoError(t, err)
		data, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(url, "data:image/"+string(format)+";base64,"))
		require.NoError(t, err)
		_, name, err := stdimage.Decode(bytes.NewReader(data))
		require.NoError(t, err)
		assert.EqualValues(t, format, name, "the format of the source is kept")
	}
	assert.Less(t, len(encode(t, source, image.JPEG, image.Quality(10))), len(encode(t, source, image.JPEG, image.Quality(100))))
}

func TestSave(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.JPG")
	_, err := image.FromPixels(paint("RG", 16)).Save(t.Context(), path)
	require.NoError(t, err)
	info, err := image.FromFile(path).With(image.Rotate(90)).Save(t.Context(), path)
	require.NoError(t, err)
	assert.Equal(t, image.Info{Format: image.JPEG, Width: 16, Height: 32}, info)
	_, err = image.FromFile(path).With(image.Crop{Width: 99, Height: 99}).Save(t.Context(), path)
	assert.ErrorIs(t, err, image.ErrCropOutside)
	assert.Equal(t, "R/G", look(t, image.FromFile(path), 16))
	_, err = image.FromFile(path + "x").Info()
	assert.ErrorIs(t, err, os.ErrNotExist)
}

func TestOrientationIsAppliedAndLocationDropped(t *testing.T) {
	stored := image.FromPixels(paint("RGB/KWW", 20))
	jpeg, png := encode(t, stored, image.JPEG), encode(t, stored, image.PNG)
	for orientation, want := range []string{
		"RGB/KWW", "RGB/KWW", "BGR/WWK", "WWK/BGR", "KWW/RGB", "RK/GW/BW", "KR/WG/WB", "WB/WG/KR", "BW/GW/RK", "RGB/KWW",
	} {
		for _, file := range [][]byte{
			withEXIF(jpeg, exif(binary.BigEndian, uint16(orientation))),
			withSegment(withEXIF(jpeg, exif(binary.LittleEndian, uint16(orientation))), 0xe1, "http://ns.adobe.com/xap/1.0/\x00", nil),
			withChunk(png, "eXIf", exif(binary.BigEndian, uint16(orientation))),
		} {
			info, err := image.FromBytes(file).Info()
			require.NoError(t, err)
			assert.Equal(t, paint(want, 20).Rect.Size(), stdimage.Pt(info.Width, info.Height))
			output := encode(t, image.FromBytes(file))
			assert.Equal(t, want, look(t, image.FromBytes(output), 20), "orientation %d", orientation)
			assert.NotContains(t, string(output), "GPS")
		}
	}
	damaged := withEXIF(jpeg, []byte("MM\x00\x2a\xff\xff\xff\xf0"))
	assert.Equal(t, "RGB/KWW", look(t, image.FromBytes(damaged), 20))
}

func TestAHugeClaimIsRefusedBeforeDecoding(t *testing.T) {
	png := encode(t, image.FromPixels(paint("R", 1)))
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, 60_000), 60_000)
	huge := image.FromBytes(slices.Concat(png[:8], chunk("IHDR", append(header, png[24:29]...)), png[pngHeaderEnd:]))
	// Decoding would have found the pixels missing, which is another error.
	_, err := huge.With(image.Resize{Width: 10}).Pixels(t.Context())
	assert.ErrorIs(t, err, image.ErrTooManyPixels)
	assert.ErrorContains(t, err, "60000×60000")
	_, err = image.FromBytes(png).With(image.Watermark{Image: huge}).Pixels(t.Context())
	assert.ErrorIs(t, err, image.ErrTooManyPixels)
}

func TestWhatCannotBeRead(t *testing.T) {
	for name, content := range map[string]string{
		"HEIC": "\x00\x00\x00\x18ftypheic\x00\x00\x00\x00mif1heic",
		"SVG":  `<svg xmlns="http://www.w3.org/2000/svg"/>`,
		"WebP": "RIFF\x1a\x00\x00\x00WEBPVP8L\x0d\x00\x00\x00\x2f\x00\x00\x00\x10\x07\x10\x11\x11\x88\x88\xfe\x07\x00",
	} {
		_, err := image.FromBytes([]byte(content)).Pixels(t.Context())
		require.ErrorIs(t, err, image.ErrUnsupported)
		var refusal *errs.Error
		require.ErrorAs(t, err, &refusal)
		assert.Equal(t, name, refusal.Args["format"])
		assert.ErrorContains(t, err, name)
	}
	png := encode(t, image.FromPixels(paint("RG", 9)))
	for _, content := range [][]byte{nil, []byte("<html>"), png[:20], png[:len(png)-20]} {
		var out bytes.Buffer
		_, err := image.FromBytes(content).Encode(t.Context(), &out)
		assert.ErrorIs(t, err, image.ErrUnreadable)
		assert.Zero(t, out.Len())
	}
	_, err := image.FromReader(iotest.ErrReader(io.ErrClosedPipe)).Info()
	assert.ErrorIs(t, err, io.ErrClosedPipe)
	_, err = image.FromReader(rand.NewChaCha8([32]byte{})).Info()
	assert.ErrorIs(t, err, image.ErrTooManyBytes)
	_, err = image.Image{}.Info()
	assert.ErrorContains(t, err, "no source")
}

func TestTheFirstFrameOfAGIFKeepsItsPlace(t *testing.T) {
	frame := func(r stdimage.Rectangle, ink rune) *stdimage.Paletted {
		return stdimage.NewPaletted(r, color.Palette{inks[ink]})
	}
	var file bytes.Buffer
	require.NoError(t, gif.EncodeAll(&file, &gif.GIF{
		Image:  []*stdimage.Paletted{frame(stdimage.Rect(1, 1, 2, 2), 'R'), frame(stdimage.Rect(0, 0, 2, 2), 'G')},
		Delay:  []int{1, 1},
		Config: stdimage.Config{Width: 3, Height: 2},
	}))
	assert.Equal(t, ".../.R.", look(t, image.FromBytes(file.Bytes()), 1))
}

func TestAGIFGetsItsOwnPalette(t *testing.T) {
	for side, tolerance := range map[int]float64{16: 0, 64: 8} {
		gradient := stdimage.NewNRGBA(stdimage.Rect(0, 0, side, side))
		for i := range side * side {
			gradient.SetNRGBA(i%side, i/side, color.NRGBA{uint8(100 + i%side), uint8(i / side), 77, 255})
		}
		got := pixelsOf(t, image.FromBytes(encode(t, image.FromPixels(gradient), image.GIF)))
		assert.InDeltaSlice(t, gradient.Pix, got.Pix, tolerance, fmt.Sprint(side))
	}
}

func FuzzAnyFile(f *testing.F) {
	source := image.FromPixels(paint("RG./BKW", 4))
	for _, format := range []image.Format{image.JPEG, image.PNG, image.GIF, image.TIFF} {
		f.Add(encode(f, source, format))
	}
	f.Add(withEXIF(withProfile(encode(f, source, image.JPEG), swappedProfile()), exif(binary.BigEndian, 6)))
	f.Add([]byte("\x00\x00\x00\x10ftypavif\x00\x00\x00\x00\x00\x00\x00\x00meta\x00\x00\x00\x00\x00\x00\x00\x00iprp\x00\x00\x00\x00ipco"))
	f.Fuzz(func(t *testing.T, file []byte) {
		img := image.FromBytes(file).With(image.MaxPixels(10_000))
		pixels, err := img.Pixels(t.Context())
		if err != nil {
			require.Equal(t, 400, errs.Status(err), "%v", err)
			return
		}
		info, err := img.Info()
		require.NoError(t, err)
		require.Equal(t, stdimage.Pt(info.Width, info.Height), pixels.Rect.Size())
	})
}
