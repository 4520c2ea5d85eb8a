package tape

import (
	"math/bits"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/warlock/warlock/reflectx/internal/mem"
)

// NotUTF8 stands in for what has no UTF-8 form, such as half a surrogate pair.
// It makes its text dirty, where U+FFFD would lose the fault.
const NotUTF8 = 0xFF

// IsDirty reports whether text holds NUL or invalid UTF-8.
func IsDirty(text string) bool {
	return strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text)
}

// IsBlank reports whether text is empty or only white space.
func IsBlank(text string) bool {
	return text == "" || (text[0]-'!' > '~'-'!' && strings.TrimSpace(text) == "")
}

// Printable makes a client's key fit to appear in a message or a log.
func Printable(key string) string {
	const most = 100
	if runes := []rune(key[:min(len(key), 4*most+1)]); len(runes) > most {
		key = string(runes[:most]) + "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return utf8.RuneError
		}
		return r
	}, key)
}

// text reads the JSON string that starts at the parser's position.
func (p *jsonParser) text() (text string, dirty bool) {
	source, start := p.source, p.at+1
	end := skipPlain(source, start)
	if end < len(source) && source[end] == '"' {
		p.at = end + 1
		return source[start:end], false
	}
	var seen byte
	for ; end < len(source) && source[end] >= ' ' && source[end] != '\\'; end++ {
		if source[end] == '"' {
			p.at, text = end+1, source[start:end]
			return text, seen >= utf8.RuneSelf && !utf8.ValidString(text)
		}
		seen |= source[end]
	}
	p.at = start
	text = p.escapedText()
	return text, IsDirty(text)
}

// skipPlain skips ASCII that has no quote, backslash or control character,
// eight bytes at a time. It may stop early near the end.
func skipPlain(text string, at int) int {
	const ones, highs = 0x0101010101010101, 0x8080808080808080
	for ; at+8 <= len(text); at += 8 {
		w := mem.Chars(text).Load64(at)
		if stops := (w | (w - ones*' ') | ((w ^ ones*'"') - ones) | ((w ^ ones*'\\') - ones)) & highs; stops != 0 {
			return at + bits.TrailingZeros64(stops)/8
		}
	}
	return at
}

func (p *jsonParser) escapedText() string {
	end := p.at
	for ; end < len(p.source) && p.source[end] != '"'; end++ {
		if p.source[end] == '\\' {
			end++
		}
	}
	var out strings.Builder
	out.Grow(end - p.at)
	for !p.take('"') {
		switch {
		case p.at >= len(p.source) || p.source[p.at] < ' ':
			p.unexpected()
			return ""
		case !p.take('\\'):
			out.WriteByte(p.source[p.at])
			p.at++
		case !p.escape(&out):
			p.unexpected()
			return ""
		}
	}
	return out.String()
}

// escape reads what follows a backslash.
func (p *jsonParser) escape(out *strings.Builder) bool {
	rest := p.source[p.at:]
	if rest == "" {
		return false
	}
	if i := strings.IndexByte(`"\/bfnrt`, rest[0]); i >= 0 {
		out.WriteByte("\"\\/\b\f\n\r\t"[i])
		p.at++
		return true
	}
	r, ok := codeUnit(rest, "u")
	if !ok {
		return false
	}
	p.at += len("u0000")
	if utf16.IsSurrogate(r) {
		low, _ := codeUnit(p.source[p.at:], `\u`)
		if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
			out.WriteByte(NotUTF8)
			return true
		}
		p.at += len(`\u0000`)
	}
	out.WriteRune(r)
	return true
}

func codeUnit(text, prefix string) (rune, bool) {
	digits, ok := strings.CutPrefix(text, prefix)
	if !ok || len(digits) < 4 {
		return 0, false
	}
	unit, err := strconv.ParseUint(digits[:4], 16, 16)
	return rune(unit), err == nil
}

// Unescape decodes one key or value of a form as browsers do: a percent sign
// that starts no escape stays as it is.
func Unescape(text string) string {
	if !strings.ContainsAny(text, "%+") {
		return text
	}
	var out strings.Builder
	out.Grow(len(text))
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '+' {
			c = ' '
		} else if c == '%' && i+2 < len(text) {
			if decoded, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil {
				c, i = byte(decoded), i+2
			}
		}
		out.WriteByte(c)
	}
	return out.String()
}
