package webp_test

import (
	"bytes"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/kit/image/internal/codectest"
)

func TestRoundTrip(t *testing.T) { codectest.RoundTrip(t, image.WebP) }

func TestLossless(t *testing.T) {
	// The decoder multiplies by alpha, which can cost a translucent pixel one step.
	codectest.AssertSample(t, image.FromBytes(codectest.Sample(t, image.WebP, image.Quality(100))), 1)
}

func chunk(kind string, parts ...[]byte) []byte {
	data := slices.Concat(parts...)
	return slices.Concat([]byte(kind), binary.LittleEndian.AppendUint32(nil, uint32(len(data))), data, make([]byte, len(data)%2))
}

// lossless is the chunk with the sample's pixels, without its container.
func lossless(t *testing.T, steps ...image.Step) []byte {
	return codectest.Sample(t, append(steps, image.WebP, image.Quality(100))...)[12:]
}

func TestOrientation(t *testing.T) {
	const alphaAndEXIF = 0x18
	file := chunk("RIFF", []byte("WEBP"),
		chunk("VP8X", []byte{alphaAndEXIF, 0, 0, 0, 31, 0, 0, 127, 0, 0}),
		lossless(t, image.Rotate(-90)),
		chunk("EXIF", []byte("II\x2a\x00\x08\x00\x00\x00\x01\x00\x12\x01\x03\x00\x01\x00\x00\x00\x06\x00\x00\x00\x00\x00\x00\x00")))
	codectest.AssertSample(t, image.FromBytes(file), 1)
}

func TestAnAnimationGivesItsFirstFrame(t *testing.T) {
	const alphaAndAnimation = 0x12
	size := []byte{127, 0, 0, 31, 0, 0}
	frame := func(steps ...image.Step) []byte {
		return chunk("ANMF", make([]byte, 6), size, []byte{100, 0, 0, 2}, lossless(t, steps...))
	}
	file := chunk("RIFF", []byte("WEBP"),
		chunk("VP8X", []byte{alphaAndAnimation, 0, 0, 0}, size), chunk("ANIM", make([]byte, 6)), frame(), frame(image.Negate))
	codectest.AssertSample(t, image.FromBytes(file), 1)

	const sizeBytes = 9
	copy(file[bytes.Index(file, []byte("VP8L"))+4+sizeBytes:], bytes.Repeat([]byte{0xff}, 16))
	_, err := image.FromBytes(file).Pixels(t.Context())
	assert.ErrorIs(t, err, image.ErrUnreadable)
}
