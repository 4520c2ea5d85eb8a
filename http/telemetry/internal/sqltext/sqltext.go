// Package sqltext says what a statement does, without the values in it. bun
// writes values into the text that it sends, and so do people.
package sqltext

import (
	"bytes"
	"strings"
)

// Dialect decides what is a string, a name and a comment.
type Dialect int

// The dialects.
const (
	SQLite Dialect = iota
	Postgres
	MySQL
)

const (
	// MaxShape is the length at which a shape is cut.
	MaxShape = 2 << 10
	maxTable = 128
)

// Shape is the statement with a ? for each value or list of values, and without comments.
func Shape(query string, dialect Dialect) string {
	shape := make([]byte, 0, min(len(query), MaxShape))
	for s := (scanner{query, dialect}); len(shape) < MaxShape; {
		k, text := s.next()
		switch k {
		case end:
			return finish(shape)
		case blank:
			shape = append(bytes.TrimSuffix(shape, []byte(" ")), ' ')
		case value:
			if before, listed := bytes.CutSuffix(bytes.TrimSuffix(shape, []byte(" ")), []byte("?,")); listed {
				shape = before
			}
			shape = append(shape, '?')
		default:
			shape = append(shape, text...)
		}
	}
	return finish(shape[:MaxShape])
}

func finish(shape []byte) string { return strings.ToValidUTF8(string(bytes.TrimSpace(shape)), "") }

// operations are the verbs that may name a span, each with the word that its table follows.
var operations = [...]struct{ verb, beforeTable string }{
	{"SELECT", "FROM"}, {"INSERT", "INTO"}, {"UPDATE", "UPDATE"}, {"DELETE", "FROM"}, {"REPLACE", "INTO"}, {"MERGE", "INTO"},
	{verb: "BEGIN"}, {verb: "COMMIT"}, {verb: "ROLLBACK"}, {verb: "SAVEPOINT"}, {verb: "RELEASE"},
	{verb: "CREATE"}, {verb: "ALTER"}, {verb: "DROP"}, {verb: "TRUNCATE"},
	{verb: "CALL"}, {verb: "EXPLAIN"}, {verb: "PRAGMA"}, {verb: "SET"}, {verb: "SHOW"},
}

// Summary returns a statement's verb and its first table outside parentheses. Either may be "".
func Summary(query string, dialect Dialect) (operation, table string) {
	s, depth, beforeTable := scanner{query, dialect}, 0, ""
	for {
		k, text := s.next()
		switch {
		case k == end:
			return operation, ""
		case text == "(":
			depth++
		case text == ")":
			depth--
		case k == word && depth == 0:
			for i := 0; operation == "" && i < len(operations); i++ {
				if strings.EqualFold(text, operations[i].verb) {
					operation, beforeTable = operations[i].verb, operations[i].beforeTable
				}
			}
			if operation != "" && beforeTable == "" {
				return operation, ""
			}
			if strings.EqualFold(text, beforeTable) {
				return operation, s.table()
			}
		}
	}
}

// table reads a name, with its schema if it has one.
func (s *scanner) table() (name string) {
	for {
		k, text := s.next()
		switch {
		case k == blank:
			continue
		case k != word && k != quotedName:
			return name
		}
		if name += strings.Trim(text, "\"`"); !strings.HasPrefix(s.rest, ".") || len(name) > maxTable {
			return strings.ToValidUTF8(name[:min(len(name), maxTable)], "")
		}
		name, s.rest = name+".", s.rest[1:]
	}
}
