package langtag

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/language"
)

// Accepted lists the clean codes of an Accept-Language value, best first. An
// entry that cannot be read is passed over, where language.ParseAcceptLanguage
// would give up on the whole header. Refused entries (q=0) and "*" are left out.
func Accepted(header string) []string {
	type choice struct {
		code   string
		weight float64
	}
	var choices []choice
	for entry := range strings.SplitSeq(header, ",") {
		name, parameter, _ := strings.Cut(entry, ";")
		if code, weight := Clean(name), weightOf(parameter); code != "" && weight > 0 {
			choices = append(choices, choice{code, weight})
		}
	}
	slices.SortStableFunc(choices, func(a, b choice) int { return cmp.Compare(b.weight, a.weight) })
	codes := make([]string, len(choices))
	for i, c := range choices {
		codes[i] = c.code
	}
	return codes
}

func weightOf(parameter string) float64 {
	name, value, _ := strings.Cut(parameter, "=")
	if !strings.EqualFold(strings.TrimSpace(name), "q") {
		return 1
	}
	weight, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
	if err != nil {
		return 0
	}
	return min(weight, 1)
}

// Nearest returns the one of locales that serves code best, or "" when none is
// in its language. CLDR decides between regions and scripts (zh-TW is zh-Hant),
// but never swaps one language for another.
func Nearest(code string, locales []string) string {
	var related []string
	for _, locale := range locales {
		if locale == code {
			return locale
		}
		if Language(locale) == Language(code) {
			related = append(related, locale)
		}
	}
	switch len(related) {
	case 0:
		return ""
	case 1:
		return related[0]
	}
	tags := make([]language.Tag, len(related))
	for i, locale := range related {
		tags[i] = language.Make(locale)
	}
	_, best, _ := language.NewMatcher(tags).Match(language.Make(code))
	return related[best]
}
