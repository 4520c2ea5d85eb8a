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

	"github.com/warlock/warlock/internal/wide"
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
	if saved := wide.Encoding(data); saved != nil {
		var err error
		if data, err = saved.NewDecoder().Bytes(data); err != nil {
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

func lineAt(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(offset, len(text))], []byte("\n"))
}
