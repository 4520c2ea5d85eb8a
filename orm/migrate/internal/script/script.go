// Package script splits SQL text into its statements, by each database's own
// rules for quotes, comments and the bodies of triggers and routines.
package script

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/warlock/warlock/orm/internal/stmt"
)

// Statement is one statement, without its terminator.
type Statement struct {
	SQL string
	// Line is where it starts, from 1.
	Line int
	// Head is its first words in upper case, with a space between them.
	Head string
}

// headWords reaches past CREATE OR REPLACE DEFINER = name@host.
const headWords = 8

var (
	routine   = regexp.MustCompile(`^CREATE (OR REPLACE )?(DEFINER (\w+ ){0,2})?(TEMP |TEMPORARY |AGGREGATE )?(TRIGGER|PROCEDURE|FUNCTION|EVENT)\b`)
	dollarTag = regexp.MustCompile(`^\$([\pL_][\pL\pN_]*)?\$`)
	delimiter = regexp.MustCompile(`^(?i:delimiter)[ \t]+(\S+)`)
)

type splitter struct {
	dialect    stmt.Dialect
	text       string
	at         int
	terminator string
	// line is the line of the offset counted.
	line, counted int

	// The statement being read; start is -1 between statements.
	start, end     int
	words          []string
	previous       string
	parens, blocks int

	statements []Statement
}

// Split returns the statements of text. It fails on a quote or comment that never ends.
func Split(dialect stmt.Dialect, text string) ([]Statement, error) {
	s := &splitter{dialect: dialect, text: text, terminator: ";", line: 1, start: -1}
	for s.at < len(text) {
		if err := s.next(); err != nil {
			return nil, err
		}
	}
	s.finish()
	return s.statements, nil
}

func (s *splitter) next() error {
	rest := s.text[s.at:]
	if s.start < 0 && s.dialect == stmt.MySQL {
		if match := delimiter.FindStringSubmatch(rest); match != nil {
			s.terminator, s.at = match[1], s.at+len(match[0])
			return nil
		}
	}
	if strings.HasPrefix(rest, s.terminator) && (s.terminator != ";" || (s.parens <= 0 && s.blocks <= 0)) {
		s.finish()
		s.at += len(s.terminator)
		return nil
	}
	size, counts := s.token(rest)
	if size < 0 {
		return fmt.Errorf("line %d: the quote or comment that starts here never ends", s.lineOf(s.at))
	}
	if counts {
		if s.start < 0 {
			s.start = s.at
		}
		s.end = s.at + size
		s.note(rest[:size])
	}
	s.at += size
	return nil
}

// token measures what rest starts with, or gives -1. Space and comments do not count.
func (s *splitter) token(rest string) (size int, counts bool) {
	mysql, postgres := s.dialect == stmt.MySQL, s.dialect == stmt.Postgres
	switch first := rest[0]; {
	case first <= ' ':
		return 1, false
	case mysql && first == '#', strings.HasPrefix(rest, "--") && (!mysql || len(rest) == 2 || rest[2] <= ' '):
		line, _, _ := strings.Cut(rest, "\n")
		return len(line), false
	case strings.HasPrefix(rest, "/*"):
		// MySQL runs what is inside /*! … */.
		return blockComment(rest, postgres), mysql && (strings.HasPrefix(rest, "/*!") || strings.HasPrefix(rest, "/*M!"))
	case first == '\'':
		return quoted(rest, first, mysql || (postgres && s.previous == "E" && s.end == s.at)), true
	case first == '"':
		return quoted(rest, first, mysql), true
	case first == '`' && !postgres:
		return quoted(rest, first, false), true
	case first == '[' && s.dialect == stmt.SQLite:
		return until(rest, 1, "]"), true
	case first == '$' && postgres && dollarTag.MatchString(rest):
		tag := dollarTag.FindString(rest)
		return until(rest, len(tag), tag), true
	case isWord(first):
		for size = 1; size < len(rest) && (isWord(rest[size]) || (rest[size] == '$' && s.terminator == ";")); {
			size++
		}
		return size, true
	}
	return 1, true
}

// note follows the nesting within which a semicolon ends nothing.
func (s *splitter) note(token string) {
	word, previous := strings.ToUpper(token), s.previous
	s.previous = word
	switch {
	case token == "(":
		s.parens++
	case token == ")":
		s.parens--
	case !isWord(token[0]):
	case len(s.words) < headWords:
		s.words = append(s.words, word)
	}
	opens := word == "BEGIN" || word == "CASE"
	closesOther := previous == "END" && slices.Contains([]string{"IF", "LOOP", "WHILE", "REPEAT", "FOR"}, word)
	if (!opens && !closesOther && word != "END") || previous == "." || s.parens > 0 || !routine.MatchString(strings.Join(s.words, " ")) {
		return
	}
	switch {
	case word == "END":
		s.blocks--
	case closesOther, previous != "END":
		// END IF closed something that was never counted, and END CASE opens nothing.
		s.blocks++
	}
}

func (s *splitter) finish() {
	if s.start >= 0 {
		s.statements = append(s.statements, Statement{s.text[s.start:s.end], s.lineOf(s.start), strings.Join(s.words, " ")})
	}
	s.start, s.words, s.previous, s.parens, s.blocks = -1, nil, "", 0, 0
}

// lineOf takes offsets in rising order.
func (s *splitter) lineOf(offset int) int {
	s.line, s.counted = s.line+strings.Count(s.text[s.counted:offset], "\n"), offset
	return s.line
}

func isWord(c byte) bool {
	return c == '_' || c >= 0x80 || (c >= '0' && c <= '9') || (c|0x20 >= 'a' && c|0x20 <= 'z')
}

func until(text string, from int, closing string) int {
	at := strings.Index(text[from:], closing)
	if at < 0 {
		return -1
	}
	return from + at + len(closing)
}

func quoted(text string, quote byte, escapes bool) int {
	for i := 1; i < len(text); i++ {
		switch {
		case text[i] == '\\' && escapes, text[i] == quote && i+1 < len(text) && text[i+1] == quote:
			i++
		case text[i] == quote:
			return i + 1
		}
	}
	return -1
}

func blockComment(text string, nests bool) int {
	for i, depth := 2, 1; i+1 < len(text); i++ {
		switch pair := text[i : i+2]; {
		case pair == "/*" && nests:
			depth, i = depth+1, i+1
		case pair == "*/" && depth == 1:
			return i + 2
		case pair == "*/":
			depth, i = depth-1, i+1
		}
	}
	return -1
}
