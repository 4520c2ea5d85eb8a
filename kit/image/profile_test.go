package image_test

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/warlock/warlock/kit/image"
)

const profileTableAt = 128

// swappedProfile is an ICC profile whose red is sRGB's blue, and whose blue is its red.
func swappedProfile() []byte {
	order := binary.BigEndian
	xyz := func(values ...float64) []byte {
		tag := []byte("XYZ \x00\x00\x00\x00")
		for _, v := range values {
			tag = order.AppendUint32(tag, uint32(v*65536))
		}
		return tag
	}
	white, gamma := xyz(0.9642, 1, 0.8249), []byte("curv\x00\x00\x00\x00\x00\x00\x00\x01\x02\x33\x00\x00")
	names := []string{"rTRC", "gTRC", "bTRC", "wtpt", "rXYZ", "gXYZ", "bXYZ"}
	tags := [][]byte{gamma, gamma, gamma, white, xyz(0.1431, 0.0606, 0.7141), xyz(0.3851, 0.7169, 0.0971), xyz(0.4361, 0.2225, 0.0139)}

	profile := make([]byte, profileTableAt)
	copy(profile[8:], "\x02\x10\x00\x00mntrRGB XYZ ")
	copy(profile[36:], "acsp")
	copy(profile[68:], white[8:])
	profile = order.AppendUint32(profile, uint32(len(tags)))
	at := len(profile) + 12*len(tags)
	for i, tag := range tags {
		profile = order.AppendUint32(order.AppendUint32(append(profile, names[i]...), uint32(at)), uint32(len(tag)))
		at += len(tag)
	}
	order.PutUint32(profile, uint32(at))
	return append(profile, slices.Concat(tags...)...)
}

// withProfile splits the profile over two segments.
func withProfile(jpeg, profile []byte) []byte {
	jpeg = withSegment(jpeg, 0xe2, "ICC_PROFILE\x00\x02\x02", profile[len(profile)/2:])
	return withSegment(jpeg, 0xe2, "ICC_PROFILE\x00\x01\x02", profile[:len(profile)/2])
}

func TestColoursAreConvertedToSRGB(t *testing.T) {
	jpeg := image.FromBytes(withProfile(encode(t, image.FromPixels(paint("RGBW", 32)), image.JPEG), swappedProfile()))
	assert.Equal(t, "BGRW", look(t, jpeg, 32))
	assert.Equal(t, "BGRW", look(t, jpeg.With(image.Resize{Width: 64}), 16))
	assert.Equal(t, "BGRW/RRRR", look(t, jpeg.With(
		image.Resize{Width: 64, Height: 32, Fit: image.Contain, Gravity: image.North}, image.Background{Color: inks['R']}), 16))

	packed := bytes.NewBufferString("name\x00\x00")
	packer := zlib.NewWriter(packed)
	_, _ = packer.Write(swappedProfile())
	assert.NoError(t, packer.Close())
	png := withChunk(encode(t, image.FromPixels(paint("R.B", 1))), "iCCP", packed.Bytes())
	assert.Equal(t, "B.R", look(t, image.FromBytes(png), 1))
}

func TestADamagedProfileIsIgnored(t *testing.T) {
	jpeg, whole := encode(t, image.FromPixels(paint("RB", 16)), image.JPEG), swappedProfile()
	overwritten := func(at int) []byte { return slices.Concat(whole[:at], []byte("\x7f\xff\xff\xff"), whole[at+4:]) }
	for name, profile := range map[string][]byte{
		"cut short": whole[:150], "length of a tag": overwritten(profileTableAt + 12),
		"points of a curve": overwritten(bytes.Index(whole, []byte("curv")) + 8), "colour space": overwritten(16),
	} {
		assert.Equal(t, "RB", look(t, image.FromBytes(withProfile(jpeg, profile)), 16), name)
	}
}
