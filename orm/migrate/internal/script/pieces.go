package script

import "github.com/warlock/warlock/orm/internal/stmt"

// Pieces cuts SQL that a database has accepted into its words, signs and quoted
// texts, with all that stands in parentheses as one. Space and comments between
// two pieces become one space at the start of the second.
func Pieces(dialect stmt.Dialect, text string) (pieces []string) {
	s, space, depth := &splitter{dialect: dialect, terminator: ";"}, "", 0
	for text != "" {
		size, counts := s.token(text)
		if size < 0 {
			size = len(text)
		}
		token := text[:size]
		switch text = text[size:]; {
		case depth > 0:
			pieces[len(pieces)-1] += token
		case counts:
			pieces, space = append(pieces, space+token), ""
		default:
			space = " "
		}
		switch token {
		case "(":
			depth++
		case ")":
			depth--
		}
	}
	return pieces
}
