package tags

import (
	"go/token"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/warlock/warlock/internal/suggest"
)

var (
	ourKeys   = []string{"res", "validate", "filter", "in", "save", "scope", "doc"}
	keyValue  = regexp.MustCompile(`^([^\x00-\x20:"\x7f]+):("(?:[^"\\]|\\.)*")`)
	mentionUs = regexp.MustCompile(`(^|[\s,;"])(` + strings.Join(ourKeys, "|") + `)\s*[:=]`)
)

// split reads the key:"value" pairs of a tag. reflect skips a malformed pair in
// silence, which would drop a rule or a scope, so here it is a mistake.
func (p *parser) split(tag string) map[string]string {
	values := map[string]string{}
	for tag = strings.TrimLeft(tag, " "); tag != ""; tag = strings.TrimLeft(tag, " ") {
		pair := keyValue.FindStringSubmatch(tag)
		if pair == nil || strings.ContainsAny(pair[1], ",;") {
			if p.tag = "tag"; mentionUs.MatchString(tag) {
				p.fail(`cannot read %s: write key:"value" pairs with only spaces between them`, tag)
			}
			break
		}
		tag, p.tag = tag[len(pair[0]):], pair[1]
		value, err := strconv.Unquote(pair[2])
		_, repeated := values[p.tag]
		switch ours := slices.Contains(ourKeys, p.tag); {
		case ours && err != nil:
			p.fail(`cannot read %s: write each backslash twice, as in \\d`, pair[2])
		case ours && repeated:
			p.fail("the tag is given twice: join the two")
		case !ours && misspelt(p.tag) != "":
			p.fail("unknown tag: did you mean %s?", misspelt(p.tag))
		case !repeated:
			values[p.tag] = value
		}
	}
	return values
}

// misspelt catches only near misses that no other library is likely to own.
func misspelt(key string) string {
	if lower := strings.ToLower(key); slices.Contains(ourKeys, lower) {
		return lower
	}
	if key == "validator" || key == "folder" || key == "filler" || len(key) < 5 {
		return ""
	}
	return suggest.Closest(key, []string{"validate", "filter"})
}

// cut splits text at each separator outside quotes. A quote opens only at the
// start of a word, so that an apostrophe inside one is plain text.
func cut(text string, separator byte) (parts []string, closed bool) {
	start, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quoted && strings.HasPrefix(text[i:], "''"):
			i++
		case quoted:
			quoted = c != '\''
		case c == '\'':
			quoted = i == start || strings.IndexByte("=: |", text[i-1]) >= 0
		case c == separator:
			parts, start = append(parts, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(parts, strings.TrimSpace(text[start:])), !quoted
}

func (p *parser) parts(text string) []string {
	parts, closed := cut(text, ',')
	if !closed {
		p.fail("a quote is not closed in %s", text)
	}
	return parts
}

// unquote strips the quotes of a value that is one quoted piece.
func unquote(value string) string {
	if len(value) < 2 || value[0] != '\'' || value[len(value)-1] != '\'' {
		return value
	}
	inner := value[1 : len(value)-1]
	if strings.Contains(strings.ReplaceAll(inner, "''", ""), "'") {
		return value
	}
	return strings.ReplaceAll(inner, "''", "'")
}

// option is how one tag option is read: as a flag, or as name=value.
type option struct {
	name  string
	flag  *bool
	value func(string)
	// bare lets a value option go without its value.
	bare bool
}

func (p *parser) options(parts []string, known []option) {
	var seen []string
	for _, part := range parts {
		if part == "" {
			continue
		}
		name, value, hasValue := strings.Cut(part, "=")
		name = strings.TrimSpace(name)
		at := slices.IndexFunc(known, func(o option) bool { return o.name == name })
		switch {
		case at < 0:
			p.fail("unknown option %s%s", name, suggest.Hint(name, names(known)))
		case slices.Contains(seen, name):
			p.fail("%s is given twice", name)
		case known[at].flag != nil && hasValue:
			p.fail("%s takes no value", name)
		case known[at].flag != nil:
			*known[at].flag = true
		case !hasValue && !known[at].bare:
			p.fail("%s needs a value: write %s=…", name, name)
		default:
			known[at].value(unquote(strings.TrimSpace(value)))
		}
		seen = append(seen, name)
	}
}

func names(options []option) []string {
	all := make([]string, len(options))
	for i, o := range options {
		all[i] = o.name
	}
	return all
}

// member reads an option whose value names a field or a method.
func (p *parser) member(name string, dst *string) option {
	return option{name: name, value: func(value string) { *dst = p.exported(name, value) }}
}

func (p *parser) exported(option, value string) string {
	if !token.IsIdentifier(value) || !token.IsExported(value) {
		p.fail("%s=%s must be an exported Go name", option, value)
		return ""
	}
	return value
}

// wireName checks the name that leads a res or in tag.
func (p *parser) wireName(name string) string {
	if strings.Contains(name, "=") {
		p.fail(`the name comes first: did you mean %s:",%s"?`, p.tag, name)
	} else if strings.ContainsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || !unicode.IsPrint(r) || strings.ContainsRune(`"'\`, r) }) {
		p.fail("the name %q must have no spaces, quotes or backslashes", name)
	}
	return name
}

func isName(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-'
	})
}
