package image_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	stdimage "image"
	"image/color"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/image"
)

var inks = map[rune]color.NRGBA{
	'R': {255, 0, 0, 255}, 'G': {0, 255, 0, 255}, 'B': {0, 0, 255, 255}, 'K': {0, 0, 0, 255}, 'W': {255, 255, 255, 255}, '.': {},
}

// paint draws rows of letters, separated by "/", each letter a square of cell pixels.
func paint(art string, cell int) *stdimage.NRGBA {
	rows := strings.Split(art, "/")
	pixels := stdimage.NewNRGBA(stdimage.Rect(0, 0, len(rows[0])*cell, len(rows)*cell))
	for y := range pixels.Rect.Dy() {
		for x := range pixels.Rect.Dx() {
			pixels.SetNRGBA(x, y, inks[rune(rows[y/cell][x/cell])])
		}
	}
	return pixels
}

// look reads the middle of each square back into letters, "?" for no known colour.
func look(t *testing.T, img image.Image, cell int) string {
	t.Helper()
	pixels := pixelsOf(t, img)
	var rows []string
	for y := cell / 2; y < pixels.Rect.Dy(); y += cell {
		var row []rune
		for x := cell / 2; x < pixels.Rect.Dx(); x += cell {
			row = append(row, letter(pixels.NRGBAAt(x, y)))
		}
		rows = append(rows, string(row))
	}
	return strings.Join(rows, "/")
}

func letter(c color.NRGBA) rune {
	near := func(a, b uint8) bool { return max(a, b)-min(a, b) < 40 }
	for name, ink := range inks {
		if near(c.A, ink.A) && (ink.A == 0 || near(c.R, ink.R) && near(c.G, ink.G) && near(c.B, ink.B)) {
			return name
		}
	}
	return '?'
}

func pixelsOf(t testing.TB, img image.Image) *stdimage.NRGBA {
	t.Helper()
	pixels, err := img.Pixels(t.Context())
	require.NoError(t, err)
	return pixels
}

func encode(t testing.TB, img image.Image, steps ...image.Step) []byte {
	t.Helper()
	var file bytes.Buffer
	_, err := img.With(steps...).Encode(t.Context(), &file)
	require.NoError(t, err)
	return file.Bytes()
}

// exif is EXIF data with an orientation, followed by a place.
func exif(order binary.AppendByteOrder, orientation uint16) []byte {
	data := []byte("MM")
	if order == binary.LittleEndian {
		data = []byte("II")
	}
	data = order.AppendUint16(order.AppendUint32(order.AppendUint16(data, 42), 8), 1)
	data = order.AppendUint16(order.AppendUint32(order.AppendUint16(order.AppendUint16(data, 274), 3), 1), orientation)
	return append(data, "\x00\x00\x00\x00\x00\x00GPS 30.04N 31.23E"...)
}

func withSegment(jpeg []byte, marker byte, mark string, data []byte) []byte {
	head := binary.BigEndian.AppendUint16([]byte{0xff, marker}, uint16(2+len(mark)+len(data)))
	return bytes.Join([][]byte{jpeg[:2], head, []byte(mark), data, jpeg[2:]}, nil)
}

func withEXIF(jpeg, data []byte) []byte { return withSegment(jpeg, 0xe1, "Exif\x00\x00", data) }

func chunk(kind string, data []byte) []byte {
	c := append(append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), kind...), data...)
	return binary.BigEndian.AppendUint32(c, crc32.ChecksumIEEE(c[4:]))
}

// pngHeaderEnd is where the signature and the IHDR chunk end.
const pngHeaderEnd = 33

func withChunk(png []byte, kind string, data []byte) []byte {
	return bytes.Join([][]byte{png[:pngHeaderEnd], chunk(kind, data), png[pngHeaderEnd:]}, nil)
}
