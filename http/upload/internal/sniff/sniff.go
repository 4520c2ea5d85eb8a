// Package sniff finds out what a file is from its content. The extension of its
// name only chooses among types that the content cannot tell apart.
package sniff

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"io"
	"mime"
	"strings"

	"github.com/gabriel-vasile/mimetype"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// headBytes is enough for the comments that editors put before an SVG's first element.
const headBytes = 64 << 10

// Kind is what a file is.
type Kind struct {
	// MediaType has no parameters. Charset is set for some text.
	MediaType, Charset string
	// Extension is the one that the name has, if the content bears it out, and
	// otherwise the content's own. It may be "".
	Extension string
}

// Detect reads a file whose name has the extension claimed, in lower case.
func Detect(file *io.SectionReader, claimed string) (Kind, error) {
	head := make([]byte, min(file.Size(), headBytes))
	if _, err := io.ReadFull(io.NewSectionReader(file, 0, file.Size()), head); err != nil {
		return Kind{}, err
	}
	detected := mimetype.Detect(head)
	kind := kindOf(detected)
	switch {
	// Many formats are ZIPs, and so is an archive that merely starts like one of them.
	case descends(detected, "application/zip") && claimed == "zip":
		kind = Kind{MediaType: "application/zip", Extension: claimed}
	case descends(detected, "application/zip"):
		kind = inspectZip(file, kind)
	case descends(detected, "application/x-ole-storage"):
		kind = inspectCompound(file, kind, claimed)
	// Text may start by chance with the few letters that mark another format.
	case descends(detected, plainText) || textTypes[claimed] != "" && isMostlyText(head):
		kind = inspectText(head, kind.Charset, claimed)
	case kind.Extension == "apng":
		kind = Kind{MediaType: "image/png", Extension: "png"}
	}
	if claimed != "" && agrees(claimed, kind) {
		kind.Extension = claimed
	}
	return kind, nil
}

func kindOf(m *mimetype.MIME) Kind {
	mediaType, params, _ := mime.ParseMediaType(m.String())
	return Kind{mediaType, params["charset"], strings.TrimPrefix(m.Extension(), ".")}
}

func descends(m *mimetype.MIME, ancestor string) bool {
	return m != nil && (m.Is(ancestor) || descends(m.Parent(), ancestor))
}

// isMostlyText puts up with the odd NUL that an export leaves. In compressed
// data one byte in ten is a control character.
func isMostlyText(head []byte) bool {
	controls := 0
	for _, b := range head {
		if b < ' ' && !strings.ContainsRune("\t\n\f\r\x1a\x1b", rune(b)) {
			controls++
		}
	}
	return controls*50 <= len(head)
}

// inspectText gives text the same type in every encoding that marks itself.
func inspectText(head []byte, charset, claimed string) Kind {
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), head)
	detected := mimetype.Detect(text)
	kind := kindOf(detected)
	switch root := rootElement(text); {
	case root == "svg":
		return Kind{MediaType: "image/svg+xml", Extension: "svg"}
	// Markdown often starts with a tag.
	case kind.Extension == "html" && claimed != "md":
	case textTypes[claimed] != "":
		kind.MediaType, kind.Extension = textTypes[claimed], claimed
	case root != "" && claimed == "xml":
		kind.MediaType, kind.Extension = "text/xml", claimed
	case claimed == "json" && descends(detected, "application/json"):
		kind.MediaType, kind.Extension = "application/json", claimed
	case !descends(detected, plainText):
		kind.MediaType, kind.Extension = plainText, "txt"
	}
	if strings.HasPrefix(kind.MediaType, "text/") {
		kind.Charset = cmp.Or(markedCharset(head), charset, kind.Charset)
	}
	return kind
}

func markedCharset(head []byte) string {
	for mark, charset := range map[string]string{"\xef\xbb\xbf": "utf-8", "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be"} {
		if bytes.HasPrefix(head, []byte(mark)) {
			return charset
		}
	}
	return ""
}

// rootElement is the name of the first element, if only a prologue comes before it.
func rootElement(text []byte) string {
	decoder := xml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(text, nil)))
	decoder.Strict = false
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		token, err := decoder.RawToken()
		if words, ok := token.(xml.CharData); err != nil || ok && len(bytes.TrimSpace(words)) > 0 {
			return ""
		}
		if element, ok := token.(xml.StartElement); ok {
			return element.Name.Local
		}
	}
}
