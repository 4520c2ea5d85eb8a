package query

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// maxSearch is the most characters that like searches for.
const maxSearch = 500

// like finds text in any case. It spells out each letter's cases, because what a
// database folds by itself depends on its build and its locale.
func (b *Builder) like(c *model.Column, value any) (stmt.SQL, error) {
	needle, err := textValue(value)
	if err != nil {
		return stmt.SQL{}, err
	}
	if utf8.RuneCountInString(needle) > maxSearch {
		return stmt.SQL{}, fault.TooLong(maxSearch)
	}
	contains := func(text stmt.SQL) stmt.SQL { return b.contains(text, needle) }
	if c.Kind == column.Text {
		return contains(c.Ref), nil
	}
	inElements := b.anyElement(c, contains)
	// Opening the JSON of every row costs far more than a look at its text, in which these are never escaped.
	if b.Dialect != stmt.Postgres && !strings.ContainsFunc(needle, func(r rune) bool { return r > unicode.MaxASCII || (r != ' ' && !isAlphanumeric(r)) }) {
		return stmt.And(contains(c.Ref), inElements), nil
	}
	return inElements, nil
}

func (b *Builder) contains(text stmt.SQL, needle string) stmt.SQL {
	switch b.Dialect {
	case stmt.Postgres:
		return stmt.F("? ~ ?", text, stmt.Arg(pattern(needle, escapeRegexp)))
	case stmt.MySQL:
		return stmt.F("? REGEXP ?", text, stmt.Arg(pattern(needle, escapeRegexp)))
	}
	// LIKE is several times as fast as GLOB, but folds ASCII only. It goes
	// first, with a wildcard for each letter that it would get wrong.
	var rough strings.Builder
	exact := true
	for _, r := range needle {
		switch {
		case slices.ContainsFunc(cases(r), func(other rune) bool { return other != r && max(other, r) > unicode.MaxASCII }):
			r, exact = '_', false
		case r == '%' || r == '_' || r == '!':
			rough.WriteByte('!')
		}
		rough.WriteRune(r)
	}
	condition := stmt.F("? LIKE ? ESCAPE '!'", text, stmt.Arg("%"+rough.String()+"%"))
	if exact {
		return condition
	}
	return stmt.And(condition, stmt.F("? GLOB ?", text, stmt.Arg("*"+pattern(needle, escapeGlob)+"*")))
}

// cases lists the forms of a letter. The four Turkish i's count as one letter,
// and no other ASCII letter has a form outside ASCII.
func cases(r rune) []rune {
	if strings.ContainsRune("iIİı", r) {
		return []rune("iIİı")
	}
	forms := []rune{r}
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		if r > unicode.MaxASCII || other <= unicode.MaxASCII {
			forms = append(forms, other)
		}
	}
	return forms
}

func pattern(needle string, escape func(rune) string) string {
	var out strings.Builder
	for _, r := range needle {
		if forms := cases(r); len(forms) > 1 {
			out.WriteString("[" + string(forms) + "]")
		} else {
			out.WriteString(escape(r))
		}
	}
	return out.String()
}

func isAlphanumeric(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }

func escapeRegexp(r rune) string {
	if r <= unicode.MaxASCII && !isAlphanumeric(r) {
		return `\` + string(r)
	}
	return string(r)
}

func escapeGlob(r rune) string {
	if strings.ContainsRune("*?[", r) {
		return "[" + string(r) + "]"
	}
	return string(r)
}

// elements is a JSON list as a table, with the text of each element and its
// place. For a localized column those are the values, and locale is their code.
type elements struct{ from, value, locale, place stmt.SQL }

func (b *Builder) elements(c *model.Column) elements {
	localized := c.Kind == column.Localized
	var from, value, locale, place string
	switch b.Dialect {
	case stmt.SQLite:
		from, place, value = "json_each(NULLIF(?, '')) AS e", "e.key", "CAST(e.value AS TEXT)"
		if localized {
			value, locale = "e.value ->> 'value'", "e.value ->> 'localeCode'"
		}
	case stmt.Postgres:
		from, place, value = "jsonb_array_elements(NULLIF(?::jsonb, 'null')) WITH ORDINALITY AS e(v, n)", "e.n", "(e.v #>> '{}')"
		if localized {
			value, locale = "(e.v ->> 'value')", "e.v ->> 'localeCode'"
		}
	default:
		const text = "LONGTEXT CHARACTER SET utf8mb4 COLLATE utf8mb4_bin"
		from, place, value = "JSON_TABLE(NULLIF(?, ''), '$[*]' COLUMNS (n FOR ORDINALITY, v "+text+" PATH '$')) AS e", "e.n", "e.v"
		if localized {
			from, locale = strings.Replace(from, "PATH '$'", "PATH '$.value', l "+text+" PATH '$.localeCode'", 1), "e.l"
		}
	}
	return elements{stmt.F(from, c.Ref), stmt.Raw(value), stmt.Raw(locale), stmt.Raw(place)}
}

func (b *Builder) anyElement(c *model.Column, matches func(element stmt.SQL) stmt.SQL) stmt.SQL {
	e := b.elements(c)
	if b.Dialect == stmt.MySQL {
		// MySQL turns EXISTS into a join that forgets which row the JSON is from, and finds nothing.
		return stmt.F("((SELECT 1 FROM ? WHERE ? LIMIT 1) IS NOT NULL)", e.from, matches(e.value))
	}
	return stmt.F("EXISTS (SELECT 1 FROM ? WHERE ?)", e.from, matches(e.value))
}

// localized is the value that the caller is shown, chosen as by i18n.Text.Pick.
func (b *Builder) localized(c *model.Column) stmt.SQL {
	e, values := b.elements(c), ambient.From(b.Ctx)
	code := stmt.F("LOWER(REPLACE(?, '_', '-'))", e.locale)
	var choices []stmt.SQL
	prefer := func(operator, text string) {
		choices = append(choices, stmt.F("WHEN ? ? ? THEN ?", code, stmt.Raw(operator), stmt.Arg(text), stmt.Int(len(choices))))
	}
	for _, locale := range []string{values.Locale(), values.App.Locale} {
		parts := strings.FieldsFunc(strings.ToLower(locale), func(r rune) bool { return !isAlphanumeric(r) })
		for size := len(parts); size > 0; size-- {
			prefer("=", strings.Join(parts[:size], "-"))
		}
		if len(parts) > 0 {
			prefer("LIKE", parts[0]+"-%")
		}
	}
	order := e.place
	if len(choices) > 0 {
		order = stmt.F("CASE ? ELSE ? END, ?", stmt.Join(" ", choices), stmt.Int(len(choices)), e.place)
	}
	value := stmt.F("(SELECT ? FROM ? ORDER BY ? LIMIT 1)", e.value, e.from, order)
	switch b.Dialect {
	case stmt.Postgres:
		return stmt.F(`(? COLLATE "C")`, value)
	case stmt.MySQL:
		return exactText(value)
	}
	return value
}
