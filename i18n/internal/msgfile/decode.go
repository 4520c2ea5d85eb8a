package msgfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/goccy/go-yaml"
	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decoderFor returns the reader of a lower-case file extension, or nil.
func decoderFor(extension string) func(text []byte) (any, error) {
	switch extension {
	case ".json":
		return decodeJSON
	case ".toml":
		return decodeTOML
	case ".yaml", ".yml":
		return decodeYAML
	}
	return nil
}

func decodeJSON(text []byte) (any, error) {
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, errors.New("it is empty: write {} if it has no messages yet")
	}
	var tree any
	err := json.Unmarshal(text, &tree)
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		if errors.Is(err, jsontext.ErrDuplicateName) {
			return nil, fmt.Errorf("line %d: key %q is there twice", lineAt(text, int(syntax.ByteOffset)), syntax.JSONPointer.LastToken())
		}
		return nil, fmt.Errorf("line %d: %w", lineAt(text, int(syntax.ByteOffset)), syntax.Err)
	}
	return tree, err
}

func decodeTOML(text []byte) (any, error) {
	var tree map[string]any
	err := toml.Unmarshal(text, &tree)
	if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := syntax.Position()
		return nil, fmt.Errorf("line %d: %w", line, err)
	}
	return tree, err
}

// decodeYAML refuses a second document, which yaml.Unmarshal would drop in silence.
func decodeYAML(text []byte) (any, error) {
	var tree any
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document any
		err := decoder.Decode(&document)
		if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
			return nil, fmt.Errorf("line %d: %s", syntax.GetToken().Position.Line, syntax.GetMessage())
		}
		switch {
		case errors.Is(err, io.EOF):
			return tree, nil
		case err != nil:
			return nil, err
		case tree != nil && document != nil:
			return nil, errors.New("it holds several YAML documents: give each a file of its own")
		case document != nil:
			tree = document
		}
	}
}

// plainText turns a file as an editor saved it into UTF-8 with LF line ends.
func plainText(data []byte) ([]byte, error) {
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return nil, err
		}
	}
	data = bytes.TrimLeft(data, "\ufeff")
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	data = bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if r == 0 || r == utf8.RuneError && size == 1 {
			return nil, fmt.Errorf("line %d: byte 0x%02X is not UTF-8 text: save the file as UTF-8", lineAt(data, at), data[at])
		}
		at += size
	}
	return data, nil
}

// wideEncoding knows UTF-16 and UTF-32 by their byte-order mark, and UTF-16
// without one by the zero byte of its first character.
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

func lineAt(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(offset, len(text))], []byte("\n"))
}
