package i18n

import (
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Value is the stored form: JSON text in which only what JSON requires is
// escaped, so that a database can search it. An empty Text is "[]".
func (t Text) Value() (driver.Value, error) {
	var room [256]byte
	stored := append(room[:0], '[')
	for i, entry := range t {
		if i > 0 {
			stored = append(stored, ',')
		}
		var codeErr, valueErr error
		stored, codeErr = jsontext.AppendQuote(append(stored, `{"localeCode":`...), entry.LocaleCode)
		stored, valueErr = jsontext.AppendQuote(append(stored, `,"value":`...), entry.Value)
		if codeErr != nil || valueErr != nil {
			return nil, fmt.Errorf("i18n: the entry for %q is not valid UTF-8", entry.LocaleCode)
		}
		stored = append(stored, '}')
	}
	return string(append(stored, ']')), nil
}

// Scan reads the stored form. NULL and an empty column are a nil Text.
// On an error t stays as it was.
func (t *Text) Scan(src any) error {
	var stored string
	switch src := src.(type) {
	case nil:
	case string:
		stored = src
	case []byte:
		stored = string(src)
	default:
		return fmt.Errorf("i18n: a Text is stored as JSON text, not as %T", src)
	}
	text, ok := scanUsual(stored)
	if !ok {
		var err error
		if text, err = scanAny(stored); err != nil {
			return fmt.Errorf(`i18n: the column does not hold a list like [{"localeCode":"en","value":"Pen"}]: %w`, err)
		}
	}
	*t = text
	return nil
}

func scanAny(stored string) (Text, error) {
	if strings.TrimSpace(stored) == "" {
		return nil, nil
	}
	var text Text
	if err := json.Unmarshal([]byte(stored), &text); err != nil {
		return nil, err
	}
	for _, entry := range text {
		if entry == (Entry{}) {
			return nil, errors.New("an entry has neither of those keys")
		}
	}
	return text, nil
}

// scanUsual reads what Value writes, also as PostgreSQL and MySQL rewrite it in
// JSON columns. The entries are slices of stored. All else is left to scanAny.
func scanUsual(stored string) (Text, bool) {
	s := textScanner{rest: stored}
	if !s.take("[") || !utf8.ValidString(stored) {
		return nil, false
	}
	var room [8]Entry
	entries := room[:0]
	for !s.take("]") {
		var entry Entry
		if len(entries) > 0 && !s.take(",") || !s.entry(&entry) {
			return nil, false
		}
		entries = append(entries, entry)
	}
	return append(make(Text, 0, len(entries)), entries...), s.rest == ""
}

type textScanner struct{ rest string }

func (s *textScanner) entry(entry *Entry) bool {
	switch {
	case s.take(`{"localeCode":`):
		return s.quoted(&entry.LocaleCode) && s.take(",") && s.take(`"value":`) && s.quoted(&entry.Value) && s.take("}")
	case s.take(`{"value":`):
		return s.quoted(&entry.Value) && s.take(",") && s.take(`"localeCode":`) && s.quoted(&entry.LocaleCode) && s.take("}")
	}
	return false
}

// take passes over one optional space and then token.
func (s *textScanner) take(token string) bool {
	rest, found := strings.CutPrefix(strings.TrimPrefix(s.rest, " "), token)
	if found {
		s.rest = rest
	}
	return found
}

func (s *textScanner) quoted(into *string) bool {
	if !s.take(`"`) {
		return false
	}
	rest, escaped := s.rest, false
	for i := 0; i < len(rest) && rest[i] >= ' '; i++ {
		switch rest[i] {
		case '\\':
			escaped = true
			i++
		case '"':
			*into, s.rest = rest[:i], rest[i+1:]
			if !escaped {
				return true
			}
			plain, err := jsontext.AppendUnquote(make([]byte, 0, i), `"`+rest[:i+1])
			*into = string(plain)
			return err == nil
		}
	}
	return false
}
