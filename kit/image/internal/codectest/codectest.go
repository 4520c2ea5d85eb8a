// Package codectest holds what the tests of the added formats share.
package codectest

import (
	"bytes"
	stdimage "image"
	"image/color"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/image"
)

const cell = 32

// bands are the colours of [Sample], from left to right.
var bands = []color.NRGBA{{0, 0, 0, 255}, {255, 255, 255, 255}, {200, 60, 30, 255}, {200, 60, 30, 128}}

// Sample returns a file of four squares side by side.
func Sample(t *testing.T, steps ...image.Step) []byte {
	pixels := stdimage.NewNRGBA(stdimage.Rect(0, 0, len(bands)*cell, cell))
	for i := range len(pixels.Pix) / 4 {
		x := i % pixels.Rect.Dx()
		pixels.SetNRGBA(x, i/pixels.Rect.Dx(), bands[x/cell])
	}
	var file bytes.Buffer
	_, err := image.FromPixels(pixels).With(steps...).Encode(t.Context(), &file)
	require.NoError(t, err)
	return file.Bytes()
}

// AssertSample checks that img shows the sample, to within tolerance in each channel.
func AssertSample(t *testing.T, img image.Image, tolerance float64) {
	t.Helper()
	pixels, err := img.Pixels(t.Context())
	require.NoError(t, err)
	require.Equal(t, stdimage.Pt(len(bands)*cell, cell), pixels.Rect.Size())
	for i, want := range bands {
		got := pixels.NRGBAAt(i*cell+cell/2, cell/2)
		assert.InDeltaSlice(t, []uint8{want.R, want.G, want.B, want.A}, []uint8{got.R, got.G, got.B, got.A}, tolerance, "square %d", i)
	}
}

// RoundTrip checks that a format keeps colours and transparency, and refuses a file that is cut short.
func RoundTrip(t *testing.T, format image.Format) {
	file := Sample(t, format)
	AssertSample(t, image.FromBytes(file), 6)
	info, err := image.FromBytes(file).Info()
	require.NoError(t, err)
	assert.Equal(t, image.Info{Format: format, Width: len(bands) * cell, Height: cell}, info)
	assert.NotEqual(t, file, Sample(t, format, image.Quality(5)))

	_, err = image.FromBytes(file[:len(file)-30]).Pixels(t.Context())
	assert.ErrorIs(t, err, image.ErrUnreadable)
}
