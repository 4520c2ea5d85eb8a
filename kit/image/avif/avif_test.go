package avif_test

import (
	"bytes"
	"image/color"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/warlock/warlock/kit/image"
	"github.com/warlock/warlock/kit/image/internal/codectest"
)

func TestRoundTrip(t *testing.T) { codectest.RoundTrip(t, image.AVIF) }

func TestRotationAndMirror(t *testing.T) {
	for property, stored := range map[string]image.Step{
		"irot\x01": image.Rotate(90), "irot\x02": image.Rotate(180), "irot\x03": image.Rotate(-90), "imir\x01": image.Flop,
	} {
		file := codectest.Sample(t, stored, image.AVIF)
		// The colour property can be done without, so it makes room for the one
		// under test. Readers insist that this is marked essential.
		colour := bytes.Index(file, []byte("colrnclx"))
		copy(file[colour:], property)
		const headBytes, firstItemBytes, count = 12, 2, 4
		list := file[bytes.Index(file, []byte("ipma"))+headBytes+firstItemBytes:]
		require.EqualValues(t, count, list[0])
		list[count] |= 0x80
		codectest.AssertSample(t, image.FromBytes(file), 24)
	}
}

func TestDamagedDataIsNotABlankImage(t *testing.T) {
	file := codectest.Sample(t, image.Background{Color: color.White}, image.AVIF)
	_, err := image.FromBytes(file).Pixels(t.Context())
	require.NoError(t, err)
	clear(file[bytes.Index(file, []byte("mdat"))+4:])
	_, err = image.FromBytes(file).Pixels(t.Context())
	require.ErrorIs(t, err, image.ErrUnreadable)
}
