// Package profile converts pixels to sRGB, so that a phone's photo keeps its
// colours once its ICC profile is dropped.
package profile

import (
	"bytes"
	"encoding/binary"
	"image"
	"slices"

	"github.com/kovidgoyal/imaging"
	"github.com/kovidgoyal/imaging/prism/meta/icc"
)

const (
	headerBytes = 128
	entryBytes  = 12
	// contentStart is the length of a tag's type and first counts.
	contentStart = 12
	maxChannels  = 4
)

// wanted are the tags that lead from a device's colours to the standard ones:
// a matrix with curves for a camera or a screen, tables for a printer.
var wanted = []string{"rXYZ", "gXYZ", "bXYZ", "rTRC", "gTRC", "bTRC", "kTRC", "wtpt", "chad", "A2B0", "A2B1"}

// IsRGB reports whether a profile is for pixels of red, green and blue.
func IsRGB(data []byte) bool { return len(data) > headerBytes && string(data[16:20]) == "RGB " }

// ToSRGB converts pixels, which it may change in place. It leaves them as they
// are if the profile is missing or damaged.
func ToSRGB(pixels image.Image, data []byte) (converted image.Image) {
	if data = essentials(data); data == nil {
		return pixels
	}
	defer func() {
		if recover() != nil {
			converted = pixels
		}
	}()
	profile, err := icc.NewProfileReader(bytes.NewReader(data)).ReadProfile()
	if err != nil {
		return pixels
	}
	if converted, err = imaging.ConvertToSRGB(profile, imaging.Relative, false, pixels); err != nil {
		return pixels
	}
	return converted
}

// essentials rebuilds a profile from its wanted tags, or returns nil. The
// library allocates whatever a count in the profile asks for, so it gets only
// counts that the data bears out.
func essentials(data []byte) []byte {
	if len(data) < headerBytes+4 {
		return nil
	}
	order := binary.BigEndian
	var names []string
	var tags [][]byte
	table := data[headerBytes+4:]
	for count := order.Uint32(data[headerBytes:]); count > 0 && len(table) >= entryBytes; count, table = count-1, table[entryBytes:] {
		name, start, length := string(table[:4]), uint64(order.Uint32(table[4:])), uint64(order.Uint32(table[8:]))
		if !slices.Contains(wanted, name) || slices.Contains(names, name) {
			continue
		}
		if start+length > uint64(len(data)) || !isSound(data[start:start+length]) {
			return nil
		}
		names, tags = append(names, name), append(tags, data[start:start+length])
	}

	rebuilt := order.AppendUint32(slices.Clone(data[:headerBytes]), uint32(len(tags)))
	start := len(rebuilt) + entryBytes*len(tags)
	for i, tag := range tags {
		rebuilt = order.AppendUint32(order.AppendUint32(append(rebuilt, names[i]...), uint32(start)), uint32(len(tag)))
		start += len(tag)
	}
	return append(rebuilt, slices.Concat(tags...)...)
}

func isSound(tag []byte) bool {
	if len(tag) < contentStart {
		return false
	}
	switch string(tag[:4]) {
	case "XYZ ", "sf32", "para":
		return true
	case "curv":
		return 2*uint64(binary.BigEndian.Uint32(tag[8:])) <= uint64(len(tag)-contentStart)
	case "mft1", "mft2":
		return tag[8] <= maxChannels
	case "mAB ":
		return tag[8] <= maxChannels && hasSoundParts(tag)
	}
	return false
}

// hasSoundParts checks the curves within a tag, and the width of its table's values.
func hasSoundParts(tag []byte) bool {
	const tableOffsetAt, widthAt = 24, 16
	for at := range tag {
		if bytes.HasPrefix(tag[at:], []byte("curv")) && !isSound(tag[at:]) {
			return false
		}
	}
	if len(tag) < tableOffsetAt+4 {
		return false
	}
	table := uint64(binary.BigEndian.Uint32(tag[tableOffsetAt:]))
	return table == 0 || table+widthAt < uint64(len(tag)) && tag[table+widthAt] > 0
}
