package bind

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/warlock/warlock/reflectx/internal/tape"
)

// codePage is a single-byte charset. The zero one stands for UTF-8.
type codePage struct{ table *charmap.Charmap }

func (c codePage) toUTF8(text string) string {
	if c.table == nil {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	for i := range len(text) {
		if r := c.table.DecodeByte(text[i]); r != utf8.RuneError {
			out.WriteRune(r)
		} else {
			out.WriteByte(tape.NotUTF8)
		}
	}
	return out.String()
}

// decode turns a body into text. A byte-order mark wins over the charset. A
// code page is left for the caller to apply, since in a form it is that of the
// bytes behind the percent escapes.
func decode(data []byte, charset string) (string, codePage, error) {
	charset = strings.ToLower(charset)
	switch {
	case bytes.HasPrefix(data, []byte("\xEF\xBB\xBF")):
		return string(data[3:]), codePage{}, nil
	case bytes.HasPrefix(data, []byte("\xFF\xFE\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xFE\xFF")):
		return "", codePage{}, unsupported("input.unsupported_charset", "UTF-32")
	case bytes.HasPrefix(data, []byte("\xFF\xFE")):
		return fromUTF16(data[2:], binary.LittleEndian), codePage{}, nil
	case bytes.HasPrefix(data, []byte("\xFE\xFF")):
		return fromUTF16(data[2:], binary.BigEndian), codePage{}, nil
	}
	// JSON starts with ASCII, so its first bytes give UTF-16 away (RFC 4627).
	little := len(data) >= 4 && data[1] == 0 && strings.IndexByte("{[ \t\r\n", data[0]) >= 0
	big := len(data) >= 4 && data[0] == 0 && strings.IndexByte("{[ \t\r\n", data[1]) >= 0

	switch {
	case charset == "utf-16le", charset == "" && little, charset == "utf-16" && len(data) > 1 && data[1] == 0:
		return fromUTF16(data, binary.LittleEndian), codePage{}, nil
	case charset == "utf-16be", charset == "" && big, charset == "utf-16":
		return fromUTF16(data, binary.BigEndian), codePage{}, nil
	}
	page, err := codePageOf(charset)
	return string(data), page, err
}

func codePageOf(charset string) (codePage, error) {
	switch strings.ToLower(charset) {
	case "", "utf-8", "utf8", "us-ascii", "ascii":
		return codePage{}, nil
	// Browsers send Windows-1252 under the name of Latin-1, of which it is a superset.
	case "iso-8859-1", "iso8859-1", "iso_8859-1", "latin1", "latin-1", "windows-1252", "cp1252":
		return codePage{charmap.Windows1252}, nil
	}
	return codePage{}, unsupported("input.unsupported_charset", charset)
}

func fromUTF16(data []byte, order binary.ByteOrder) string {
	var out strings.Builder
	out.Grow(len(data) / 2)
	for len(data) >= 2 {
		r := rune(order.Uint16(data))
		if data = data[2:]; !utf16.IsSurrogate(r) {
			out.WriteRune(r)
			continue
		}
		if len(data) >= 2 {
			if r = utf16.DecodeRune(r, rune(order.Uint16(data))); r != utf8.RuneError {
				out.WriteRune(r)
				data = data[2:]
				continue
			}
		}
		out.WriteByte(tape.NotUTF8)
	}
	if len(data) > 0 {
		out.WriteByte(tape.NotUTF8)
	}
	return out.String()
}
