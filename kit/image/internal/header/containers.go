package header

import (
	"bytes"
	"compress/zlib"
	"io"
)

const (
	exifMark = "Exif\x00\x00"
	iccMark  = "ICC_PROFILE\x00"

	tagOrientation = 274
	tagProfile     = 34675
	typeShort      = 3
)

func (h *Header) walkJPEG(file span) {
	const fill, app1, app2, startOfScan = 0xff, 0xe1, 0xe2, 0xda
	at := int64(2)
	for range maxParts {
		marker := file.big(at+1, 1)
		if file.big(at, 1) != fill || marker == startOfScan {
			return
		}
		if marker == fill {
			at++
			continue
		}
		length := file.big(at+2, 2)
		switch segment := file.sub(at+4, length-2); {
		case marker == app1 && segment.has(0, exifMark) && h.Orientation == 0:
			h.readEXIF(segment)
		case marker == app2 && segment.has(0, iccMark) && len(h.Profile) < maxProfileBytes:
			// Two bytes number the pieces, which writers put in order.
			h.Profile = append(h.Profile, segment.from(int64(len(iccMark))+2).all()...)
		}
		at += 2 + length
	}
}

func (h *Header) walkPNG(file span) {
	var packedProfile span
	for at, n := int64(8), 0; at < file.Size() && n < maxParts; n++ {
		length := file.big(at, 4)
		switch chunk := file.sub(at+8, length); string(file.bytes(at+4, 4)) {
		case "eXIf":
			h.readEXIF(chunk)
		case "iCCP":
			packedProfile = chunk
		}
		at += 12 + length
	}
	if packedProfile.SectionReader == nil {
		return
	}
	// The profile's name, its end, and the compression method come first.
	if _, packed, ok := bytes.Cut(packedProfile.all(), []byte{0, 0}); ok {
		if unpacked, err := zlib.NewReader(bytes.NewReader(packed)); err == nil {
			h.Profile, _ = io.ReadAll(io.LimitReader(unpacked, maxProfileBytes))
		}
	}
}

func (h *Header) walkWebP(file span) {
	const animationFlag = 1 << 1
	h.cutShort = 8+file.little(4, 4) > file.Size()
	for at, n := int64(12), 0; at < file.Size() && n < maxParts; n++ {
		length := file.little(at+4, 4)
		switch chunk := file.sub(at+8, length); string(file.bytes(at, 4)) {
		case "VP8X":
			h.Animated = h.Animated || chunk.big(0, 1)&animationFlag != 0
		case "EXIF":
			h.readEXIF(chunk)
		case "ICCP":
			h.Profile = chunk.all()
		}
		at += 8 + length + length%2
	}
}

// readEXIF reads EXIF data, which is laid out as a TIFF file.
func (h *Header) readEXIF(data span) {
	if data.has(0, exifMark) {
		data = data.from(int64(len(exifMark)))
	}
	if orientation, _ := readDirectory(data); orientation != 0 {
		h.Orientation = orientation
	}
}

func (h *Header) walkTIFF(file span) {
	var profile span
	h.Orientation, profile = readDirectory(file)
	h.Profile = profile.all()
}

// readDirectory reads two tags from the first directory of a TIFF file.
func readDirectory(file span) (orientation int, profile span) {
	read := file.big
	if file.has(0, "II") {
		read = file.little
	}
	profile = file.sub(0, 0)
	directory := read(4, 4)
	for i := range min(read(directory, 2), maxParts) {
		switch entry := directory + 2 + 12*i; read(entry, 2) {
		case tagOrientation:
			value := read(entry+8, 4)
			if read(entry+2, 2) == typeShort {
				value = read(entry+8, 2)
			}
			if value <= 8 {
				orientation = int(value)
			}
		case tagProfile:
			profile = file.sub(read(entry+8, 4), read(entry+4, 4))
		}
	}
	return orientation, profile
}
