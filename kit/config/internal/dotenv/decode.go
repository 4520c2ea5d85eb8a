package dotenv

import (
	"bytes"
	"errors"
	"strings"

	"github.com/warlock/warlock/internal/wide"
)

var errMixed = errors.New("the file is damaged or mixes encodings, as appending with >> in Windows PowerShell does; save it as UTF-8")

// decode returns the file as UTF-8 with "\n" for every kind of line end. Bytes of
// a legacy code page stay as they are: they do no harm in a comment.
func decode(data []byte) (string, error) {
	if saved := wide.Encoding(data); saved != nil {
		decoded, err := saved.NewDecoder().Bytes(data)
		if err != nil || bytes.ContainsRune(decoded, '\ufffd') {
			return "", errMixed
		}
		data = decoded
	} else if bytes.Contains(data, []byte("=\x00")) && bytes.Contains(data, []byte("\x00=")) {
		return "", errMixed
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), nil
}
