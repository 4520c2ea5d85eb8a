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
	rest, ok := strings.CutPrefix(stored, "[")
	if !ok || !utf8.ValidString(stored) {
		return nil, false
	}
	var room [8]Entry
	entries := room[:0]
	for more := rest != "]"; more; {
		var entry Entry
		if after, ours := strings.CutPrefix(rest, `{"localeCode":"`); ours {
			entry.LocaleCode, entry.Value, rest, ok = cutPair(after, `,"value":"`)
		} else if after, ok = strings.CutPrefix(strings.TrimPrefix(rest, " "), `{"value": "`); ok {
			entry.Value, entry.LocaleCode, rest, ok = cutPair(after, `, "localeCode": "`)
		}
		if !ok {
			return nil, false
		}
		entries = append(entries, entry)
		if rest, more = strings.CutPrefix(rest, ","); !more && rest != "]" {
			return nil, false
		}
	}
	return append(make(Text, 0, len(entries)), entries...), true
}

// cutPair reads the two strings of an object, from just inside the first.
func cutPair(text, between string) (first, second, rest string, ok bool) {
	first, rest, firstOK := cutString(text)
	rest, separated := strings.CutPrefix(rest, between)
	second, rest, secondOK := cutString(rest)
	rest, closed := strings.CutPrefix(rest, "}")
	return first, second, rest, firstOK && separated && secondOK && closed
}

// cutString reads a JSON string from just after its opening quote.
func cutString(text string) (value, rest string, ok bool) {
	escaped := false
	for i := 0; i < len(text) && text[i] >= ' '; i++ {
		switch text[i] {
		case '\\':
			escaped = true
			i++
		case '"':
			if !escaped {
				return text[:i], text[i+1:], true
			}
			plain, err := jsontext.AppendUnquote(make([]byte, 0, i), `"`+text[:i+1])
			return string(plain), text[i+1:], err == nil
		}
	}
	return "", "", false
}
