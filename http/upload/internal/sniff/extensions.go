package sniff

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

const plainText = "text/plain"

// textTypes are the types that any plain text can be.
var textTypes = map[string]string{
	"txt": plainText, "log": plainText, "csv": "text/csv", "tsv": "text/tab-separated-values", "md": "text/markdown",
}

var spellings = map[string]string{"jpeg": "jpg", "jpe": "jpg", "jfif": "jpg", "tif": "tiff", "htm": "html", "yml": "yaml"}

// Canonical returns one spelling for extensions that mean the same.
func Canonical(extension string) string { return cmp.Or(spellings[extension], extension) }

// families are the extensions that content can prove or disprove. Those on one
// line have the same signature.
var families = []string{
	"jpg", "png apng", "gif", "webp", "avif", "heic heif hif", "bmp", "ico", "psd", "jxl", "tiff dng nef cr2 arw", "svg",
	"pdf ai", "html", "rtf", "epub", "odt", "ods", "odp",
	"doc dot", "xls xlt", "ppt pps", "docx dotx", "xlsx xltx", "pptx ppsx potx", "docm dotm", "xlsm xltm", "pptm ppsm",
	"mp4 m4a m4b m4v mov 3gp 3g2", "webm weba mkv mka", "ogg oga ogv opus", "mp3", "wav", "flac", "avi",
	"7z", "rar", "woff", "woff2", "exe dll",
}

func familyOf(extension string) int {
	return slices.IndexFunc(families, func(line string) bool { return slices.Contains(strings.Fields(line), Canonical(extension)) })
}

// agrees reports whether a file may keep the extension that it came with. One
// that is not known here stays, unless the content is of a known family.
func agrees(claimed string, kind Kind) bool {
	switch {
	case claimed == kind.Extension:
		return true
	case claimed == "zip" || claimed == "json" || claimed == "gz" || claimed == "xml" || textTypes[claimed] != "":
		return false
	}
	return familyOf(claimed) == familyOf(kind.Extension)
}

// MediaType returns the name under which [Detect] reports a type, or false if it never does.
func MediaType(name string) (string, bool) {
	own := slices.Collect(maps.Values(textTypes))
	for _, format := range officeFormats {
		own = append(own, format.modern.MediaType, format.withMacros.MediaType)
	}
	if slices.Contains(own, name) {
		return name, true
	}
	if known := mimetype.Lookup(name); known != nil {
		return kindOf(known).MediaType, true
	}
	return "", false
}

// IsKnown reports whether an extension is that of a common format.
func IsKnown(extension string) bool { return familyOf(extension) >= 0 || textTypes[extension] != "" }
