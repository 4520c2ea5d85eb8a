package i18n

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/warlock/warlock/i18n/internal/langtag"
)

// Vary is the Vary header of an answer whose locale came from [Bundle.Detect].
const Vary = "Accept-Language, Locale, Translation-Locale-Code"

// maxValueBytes is how much of a header or query value is read.
const maxValueBytes = 256

// Detect returns the locale of a request: the first usable one of the headers
// Translation-Locale-Code and Locale, the query parameter locale and the header
// Accept-Language, or else the default. The result is always a clean code.
//
// With [Offer], it is always an offered locale. Without, a locale that the client
// names is taken as it is, while Accept-Language gives a region only if that
// region has messages: a browser's en-US is "en".
func (b *Bundle) Detect(r *http.Request) string {
	s := b.state.Load()
	for _, name := range [...]string{"Translation-Locale-Code", "Locale"} {
		if values := r.Header[name]; len(values) > 0 {
			if locale := s.named.get(values[0], b.matchNamed); locale != "" {
				return locale
			}
		}
	}
	if locale := s.named.get(queryLocale(r.URL), b.matchNamed); locale != "" {
		return locale
	}
	for _, value := range r.Header["Accept-Language"] {
		if locale := s.accepted.get(wholeEntries(value), b.matchAccepted); locale != "" {
			return locale
		}
	}
	return b.locale
}

// matchNamed reads the value as a list, since a proxy joins repeated headers with commas.
func (b *Bundle) matchNamed(value string) string {
	for _, code := range langtag.Accepted(value) {
		locale := langtag.Registered(code)
		if len(b.offered) > 0 {
			locale = langtag.Nearest(code, b.offered)
		}
		if locale != "" {
			return locale
		}
	}
	return ""
}

func (b *Bundle) matchAccepted(value string) string {
	if len(b.offered) > 0 {
		return b.matchNamed(value)
	}
	code := b.matchNamed(value)
	known := append([]string{b.locale}, slices.Sorted(maps.Keys(b.state.Load().shelves))...)
	if locale := langtag.Nearest(code, known); locale != "" {
		return locale
	}
	return langtag.Language(code)
}

// wholeEntries cuts a long list after the last entry that fits.
func wholeEntries(list string) string {
	if len(list) <= maxValueBytes {
		return list
	}
	return list[:strings.LastIndexByte(list[:maxValueBytes], ',')+1]
}

// queryLocale finds the first locale parameter without parsing the others.
func queryLocale(u *url.URL) string {
	if u == nil {
		return ""
	}
	rest, found := strings.CutPrefix(u.RawQuery, "locale=")
	if !found {
		_, rest, _ = strings.Cut(u.RawQuery, "&locale=")
	}
	value, _, _ := strings.Cut(rest, "&")
	if value == "" || len(value) > maxValueBytes {
		return ""
	}
	// A value with a broken escape comes back empty.
	value, _ = url.QueryUnescape(value)
	return value
}
