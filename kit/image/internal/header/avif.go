package header

import (
	"iter"
	"math"
)

// boxes gives the kind and content of each box in a stretch (ISO/IEC 14496-12).
func boxes(s span) iter.Seq2[string, span] {
	return func(yield func(string, span) bool) {
		for at, n := int64(0), 0; at+8 <= s.Size() && n < maxParts; n++ {
			length, head := s.big(at, 4), int64(8)
			switch length {
			case 0:
				length = s.Size() - at
			case 1:
				length, head = s.big(at+8, 8), 16
			}
			if length < head || length > s.Size()-at || !yield(string(s.bytes(at+4, 4)), s.sub(at+head, length-head)) {
				return
			}
			at += length
		}
	}
}

func (s span) box(kind string) span {
	for k, content := range boxes(s) {
		if k == kind {
			return content
		}
	}
	return s.sub(0, 0)
}

// Many boxes start with a version byte and three bytes of flags.
const versionBytes = 4

// idBytes is the width of an item's number in a box.
func idBytes(box span) int64 {
	if box.big(0, 1) == 0 {
		return 2
	}
	return 4
}

// orientations is EXIF's number for no mirror, a mirror from top to bottom and
// one from left to right, each after 0 to 3 quarter turns anticlockwise.
var orientations = [3][4]int{{1, 8, 3, 6}, {4, 5, 2, 7}, {2, 7, 4, 5}}

// walkAVIF reads the properties of the primary item, not those of its
// thumbnail, tiles or alpha plane.
func (h *Header) walkAVIF(file span) {
	meta := file.box("meta").from(versionBytes)
	primary, properties := meta.box("pitm"), meta.box("iprp")
	own := associations(properties.box("ipma"), primary.big(versionBytes, idBytes(primary)))
	var index, turns, mirror int64
	for kind, property := range boxes(properties.box("ipco")) {
		switch index++; {
		case kind == "auxC":
			h.Auxiliary = true
		case !own[index]:
		case kind == "ispe":
			h.Width = int(min(property.big(versionBytes, 4), math.MaxInt32))
			h.Height = int(min(property.big(versionBytes+4, 4), math.MaxInt32))
		case kind == "irot":
			turns = property.big(0, 1) & 3
		case kind == "imir":
			mirror = 1 + property.big(0, 1)&1
		case kind == "colr" && (property.has(0, "prof") || property.has(0, "rICC")):
			h.Profile = property.from(4).all()
		}
	}
	h.Orientation = orientations[mirror][turns]
	// A box that is not all there is not found.
	h.cutShort = file.box("mdat").Size() == 0 && meta.box("idat").Size() == 0
}

// associations returns the positions, from 1, of an item's properties.
func associations(ipma span, item int64) map[int64]bool {
	own := map[int64]bool{}
	id, width := idBytes(ipma), 1+ipma.big(3, 1)&1
	at := int64(versionBytes + 4)
	for range min(ipma.big(versionBytes, 4), maxParts) {
		count := ipma.big(at+id, 1)
		if ipma.big(at, id) == item {
			for i := range count {
				// The top bit says whether the property is essential.
				own[ipma.big(at+id+1+i*width, width)&(1<<(8*width-1)-1)] = true
			}
			break
		}
		at += id + 1 + count*width
	}
	return own
}
