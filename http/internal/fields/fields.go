// Package fields reads and writes the values of HTTP header fields.
package fields

import (
	"fmt"
	"iter"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Items yields the members of a comma-separated list that may span several lines.
func Items(lines []string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, line := range lines {
			for item := range strings.SplitSeq(line, ",") {
				if item = strings.TrimSpace(item); item != "" && !yield(item) {
					return
				}
			}
		}
	}
}

// Has reports whether a list holds an item, in any case.
func Has(lines []string, item string) bool {
	for have := range Items(lines) {
		if strings.EqualFold(have, item) {
			return true
		}
	}
	return false
}

// AddVary adds the names, or lists of names, that Vary lacks. It keeps them on
// one line, which is all that some caches read.
func AddVary(header http.Header, names ...string) {
	for name := range Items(names) {
		if lines := header["Vary"]; !Has(lines, name) {
			header["Vary"] = []string{strings.Join(append(slices.Clip(lines), name), ", ")}
		}
	}
}

// Prefers reports whether Accept names mediaType and gives nothing a higher weight.
func Prefers(accept []string, mediaType string) bool {
	var its, best float64
	for item := range Items(accept) {
		name, params, _ := strings.Cut(item, ";")
		w := weight(params)
		if best = max(best, w); strings.EqualFold(strings.TrimSpace(name), mediaType) {
			its = max(its, w)
		}
	}
	return its > 0 && its == best
}

func weight(params string) float64 {
	for param := range strings.SplitSeq(params, ";") {
		if name, value, _ := strings.Cut(strings.TrimSpace(param), "="); name == "q" || name == "Q" {
			if w, err := strconv.ParseFloat(value, 64); err == nil && w >= 0 {
				return min(w, 1)
			}
		}
	}
	return 1
}

// Seconds is a wait in whole seconds, rounded up.
func Seconds(wait time.Duration) string {
	return strconv.FormatInt(int64((wait+time.Second-1)/time.Second), 10)
}

// Disposition is a Content-Disposition (RFC 6266). A name beyond ASCII is
// given twice: encoded, and with _ for each such letter.
func Disposition(kind, name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) || r == '/' || r == '\\' {
			return '_'
		}
		return r
	}, name)
	if name == "" {
		return kind
	}
	fallback := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || r == '"' || r == '%' {
			return '_'
		}
		return r
	}, name)
	value := kind + `; filename="` + fallback + `"`
	if fallback != name {
		value += "; filename*=UTF-8''" + Escape(name, `"%'()*,:;<=>?@[]{}`)
	}
	return value
}

// Escape percent-encodes all but visible ASCII, and the characters in also.
func Escape(text, also string) string {
	var escaped []byte
	for _, b := range []byte(text) {
		if b <= ' ' || b > '~' || strings.IndexByte(also, b) >= 0 {
			escaped = fmt.Appendf(escaped, "%%%02X", b)
		} else {
			escaped = append(escaped, b)
		}
	}
	return string(escaped)
}
