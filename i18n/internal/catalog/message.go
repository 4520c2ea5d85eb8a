// Package catalog holds messages: their plural forms and their placeholders.
package catalog

import "strings"

// Message is a text in each of its plural forms. Only [Other] is always there.
type Message [len(FormNames)]string

// Table is the messages of one locale, by key.
type Table map[string]*Message

// Text is the message in one form, or in [Other] when it lacks that one.
func (m *Message) Text(form Form) string {
	if m[form] != "" {
		return m[form]
	}
	return m[Other]
}

// IsPlural reports whether the text depends on a count.
func (m *Message) IsPlural() bool {
	for _, text := range m[Other+1:] {
		if text != "" {
			return true
		}
	}
	return false
}

// CutPlaceholder slices text around its first :name. The name is "" when there
// is none. A name is ASCII, so it needs no space after it in Japanese or Chinese.
func CutPlaceholder(text string) (before, name, after string) {
	for start := 0; ; {
		colon := strings.IndexByte(text[start:], ':')
		if colon < 0 {
			return text, "", ""
		}
		start += colon + 1
		end := start
		for end < len(text) && (isLetter(text[end]) || end > start && isDigit(text[end])) {
			end++
		}
		if end > start {
			return text[:start-1], text[start:end], text[end:]
		}
	}
}

func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' || c == '_' }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
