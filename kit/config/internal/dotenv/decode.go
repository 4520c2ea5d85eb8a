package dotenv

import (
	"bytes"
	"errors"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var errMixed = errors.New("the file is damaged or mixes encodings, as appending with >> in Windows PowerShell does; save it as UTF-8")

// decode returns the file as UTF-8 with "\n" for every kind of line end. Bytes of
// a legacy code page stay as they are: they do no harm in a comment.
func decode(data []byte) (string, error) {
	if wide := wideEncoding(data); wide != nil {
		decoded, err := wide.NewDecoder().Bytes(data)
		if err != nil || bytes.ContainsRune(decoded, '\ufffd') {
			return "", errMixed
		}
		data = decoded
	} else if bytes.Contains(data, []byte("=\x00")) && bytes.Contains(data, []byte("\x00=")) {
		return "", errMixed
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), nil
}

// wideEncoding goes by the byte-order mark, or else by the zero bytes of a first
// character that is ASCII. The mark itself is decoded, and skipped as a blank.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xfe\xff"), starts("\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case starts("\xff\xfe"), len(data) > 1 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}
