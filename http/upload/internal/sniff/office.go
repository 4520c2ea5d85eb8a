package sniff

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"io"
	"path"
	"slices"
	"strings"
)

// The types of Word and Excel files without macros of the newer kind.
const (
	Doc  = "application/msword"
	Docx = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
	Xls  = "application/vnd.ms-excel"
	Xlsx = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
)

// maxDirectoryBytes bounds the list of a ZIP's files, which is read into memory.
const maxDirectoryBytes = 2 << 20

// officeFormat is one program's files. The newer ones are ZIPs with a main
// part, and the older ones compound files with a main stream.
type officeFormat struct {
	part, stream            string
	modern, withMacros, old Kind
}

var officeFormats = []officeFormat{
	{"word/document*.xml", "WordDocument", Kind{Docx, "", "docx"},
		Kind{"application/vnd.ms-word.document.macroenabled.12", "", "docm"}, Kind{Doc, "", "doc"}},
	{"xl/workbook*.xml", "Workbook", Kind{Xlsx, "", "xlsx"},
		Kind{"application/vnd.ms-excel.sheet.macroenabled.12", "", "xlsm"}, Kind{Xls, "", "xls"}},
	{"ppt/presentation*.xml", "PowerPoint Document", Kind{"application/vnd.openxmlformats-officedocument.presentationml.presentation", "", "pptx"},
		Kind{"application/vnd.ms-powerpoint.presentation.macroenabled.12", "", "pptm"}, Kind{"application/vnd.ms-powerpoint", "", "ppt"}},
}

// inspectZip reads the list at the end of the file, since the parts that make
// it a document may come in any order. It unpacks nothing.
func inspectZip(file *io.SectionReader, guess Kind) Kind {
	archive, _ := zip.NewReader(&budget{file, maxDirectoryBytes}, file.Size())
	has := func(pattern string) bool {
		return archive != nil && slices.ContainsFunc(archive.File, func(f *zip.File) bool {
			matched, _ := path.Match(pattern, strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/")))
			return matched
		})
	}
	for _, format := range officeFormats {
		switch {
		case has(format.part) && has(`\[content_types\].xml`) && has("*/vbaproject.bin"):
			return format.withMacros
		case has(format.part) && has(`\[content_types\].xml`):
			return format.modern
		case guess.MediaType == format.modern.MediaType:
			guess = Kind{MediaType: "application/zip", Extension: "zip"}
		}
	}
	return guess
}

// budget is a file of which only so many bytes may be read.
type budget struct {
	io.ReaderAt
	left int
}

func (b *budget) ReadAt(p []byte, offset int64) (int, error) {
	if b.left -= len(p); b.left < 0 {
		return 0, errors.New("the list of files is too long")
	}
	return b.ReaderAt.ReadAt(p, offset)
}

// inspectCompound looks for the stream that the extension promises. In all but
// small files it is listed far from the start.
func inspectCompound(file *io.SectionReader, guess Kind, claimed string) Kind {
	for _, format := range officeFormats {
		switch {
		case claimed == format.old.Extension && hasStream(file, format.stream):
			return format.old
		// A password wraps a newer document in a compound file.
		case claimed == format.modern.Extension && hasStream(file, "EncryptedPackage"):
			return format.modern
		}
	}
	return guess
}

// hasStream relies on directory entries being 128 bytes, aligned, and starting with their name in UTF-16.
func hasStream(file *io.SectionReader, name string) bool {
	var want []byte
	for _, c := range []byte(name + "\x00") {
		want = append(want, c, 0)
	}
	entries, entry := bufio.NewReaderSize(io.NewSectionReader(file, 0, file.Size()), headBytes), make([]byte, 128)
	for {
		if _, err := io.ReadFull(entries, entry); err != nil {
			return false
		}
		if bytes.HasPrefix(entry, want) {
			return true
		}
	}
}
