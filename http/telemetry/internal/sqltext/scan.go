package sqltext

import "strings"

type kind int

const (
	end kind = iota
	// blank is white space or a comment.
	blank
	word
	quotedName
	// value is a literal or a placeholder.
	value
	mark
)

type scanner struct {
	rest    string
	dialect Dialect
}

// next takes one token. Whatever is opened and never closed runs to the end, so it stays hidden.
func (s *scanner) next() (kind, string) {
	if s.rest == "" {
		return end, ""
	}
	k, size := s.measure(s.rest)
	text := s.rest[:size]
	s.rest = s.rest[size:]
	return k, text
}

func (s *scanner) measure(text string) (kind, int) {
	switch c := text[0]; {
	case c <= ' ':
		return blank, span(text, func(c byte) bool { return c <= ' ' })
	case s.startsLineComment(text):
		return blank, through(text, 1, "\n")
	case strings.HasPrefix(text, "/*"):
		return blank, s.blockComment(text)
	case c == '\'', c == '"' && s.dialect == MySQL:
		return value, quoted(text, s.dialect == MySQL)
	case c == '"', c == '`':
		return quotedName, quoted(text, false)
	case c == '?':
		return value, 1 + span(text[1:], isDigit)
	case c == '$' && s.dialect == Postgres:
		tag := 1 + span(text[1:], func(c byte) bool { return c != '$' && inWord(c) })
		if tag < len(text) && text[tag] == '$' {
			return value, through(text, tag+1, text[:tag+1])
		}
		return value, tag
	case startsNumber(text):
		return value, number(text)
	case inWord(c):
		return s.wordOrValue(text)
	}
	return mark, 1
}

func (s *scanner) wordOrValue(text string) (kind, int) {
	size := span(text, inWord)
	switch name := text[:size]; {
	case size == 1 && len(text) > 1 && text[1] == '\'':
		// X'0A', N'text', and PostgreSQL's E'with \' escapes'.
		return value, 1 + quoted(text[1:], s.dialect == MySQL || s.dialect == Postgres && strings.EqualFold(name, "e"))
	case strings.EqualFold(name, "true"), strings.EqualFold(name, "false"):
		return value, size
	}
	return word, size
}

// startsLineComment knows that to MySQL, 1--1 is a subtraction.
func (s *scanner) startsLineComment(text string) bool {
	if s.dialect == MySQL {
		return text[0] == '#' || strings.HasPrefix(text, "--") && (len(text) == 2 || text[2] <= ' ')
	}
	return strings.HasPrefix(text, "--")
}

func (s *scanner) blockComment(text string) int {
	if s.dialect != Postgres {
		return through(text, 2, "*/")
	}
	for i, depth := 0, 0; i+1 < len(text); i++ {
		switch text[i : i+2] {
		case "/*":
			depth, i = depth+1, i+1
		case "*/":
			if depth, i = depth-1, i+1; depth == 0 {
				return i + 1
			}
		}
	}
	return len(text)
}

func quoted(text string, backslashEscapes bool) int {
	for i := 1; i < len(text); i++ {
		switch {
		case text[i] == '\\' && backslashEscapes, text[i] == text[0] && i+1 < len(text) && text[i+1] == text[0]:
			i++
		case text[i] == text[0]:
			return i + 1
		}
	}
	return len(text)
}

func startsNumber(text string) bool {
	digits := strings.TrimPrefix(strings.TrimPrefix(text, "-"), ".")
	return digits != "" && isDigit(digits[0])
}

func number(text string) int {
	for i := 1; i < len(text); i++ {
		exponentSign := (text[i] == '-' || text[i] == '+') && text[i-1]|' ' == 'e'
		if !inWord(text[i]) && text[i] != '.' && !exponentSign {
			return i
		}
	}
	return len(text)
}

func through(text string, from int, closing string) int {
	if i := strings.Index(text[from:], closing); i >= 0 {
		return from + i + len(closing)
	}
	return len(text)
}

func span(text string, takes func(byte) bool) (size int) {
	for size < len(text) && takes(text[size]) {
		size++
	}
	return size
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func inWord(c byte) bool {
	return 'a' <= c|' ' && c|' ' <= 'z' || isDigit(c) || c == '_' || c == '$' || c >= 0x80
}
