// Package filename makes a client's file name safe on any file system.
package filename

import (
	"cmp"
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// maxStemBytes leaves room for a suffix and an extension in a name of 255 bytes.
const maxStemBytes = 200

var (
	extensionForm = regexp.MustCompile(`\.([A-Za-z0-9]{1,16})$`)
	// Windows takes these for devices, whatever follows a dot.
	device = regexp.MustCompile(`(?i)^(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *(\.|$)`)
)

// Split returns the safe form of a name's last part, without its extension, and
// the extension in lower case without its dot, or "".
func Split(name string) (stem, extension string) {
	name = strings.TrimRightFunc(name[strings.LastIndexAny(name, `/\`)+1:], isPadding)
	if found := extensionForm.FindStringSubmatch(name); found != nil {
		name, extension = strings.TrimSuffix(name, found[0]), strings.ToLower(found[1])
	}
	return Stem(name), extension
}

// Stem returns text as a name that is visible, not empty, and in no folder.
func Stem(text string) string {
	// macOS sends accents as characters of their own.
	text = strings.TrimFunc(norm.NFC.String(strings.Map(safeRune, text)), isPadding)
	if len(text) > maxStemBytes {
		text = strings.TrimRightFunc(strings.ToValidUTF8(text[:maxStemBytes], ""), isPadding)
	}
	if device.MatchString(text) {
		text = "_" + text
	}
	return cmp.Or(text, "file")
}

func safeRune(r rune) rune {
	const nonJoiner, joiner = '\u200c', '\u200d'
	switch {
	case r == nonJoiner || r == joiner: // Persian words and emoji need them.
		return r
	case unicode.IsSpace(r):
		return ' '
	case unicode.In(r, unicode.Cc, unicode.Cf):
		return -1
	case r == unicode.ReplacementChar || strings.ContainsRune(`/\<>:"|?*`, r):
		return '_'
	}
	return r
}

func isPadding(r rune) bool { return r == '.' || unicode.IsSpace(r) }

// Join puts a dot between the parts, if there is an extension.
func Join(stem, extension string) string {
	if extension == "" {
		return stem
	}
	return stem + "." + extension
}
