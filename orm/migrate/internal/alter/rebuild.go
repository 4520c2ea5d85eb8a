package alter

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/warlock/warlock/orm/internal/admin"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/orm/migrate/internal/script"
)

// part is the definition of one column or constraint in SQLite's CREATE TABLE: its
// words and quoted pieces, with whatever stands in parentheses as one more.
type part []string

func newPart(text string) part { return script.Pieces(stmt.SQLite, text) }

func (p part) String() string { return strings.Join(p, "") }

// word returns the place of the first of the words in p, or -1.
func (p part) word(words ...string) int {
	return slices.IndexFunc(p, func(piece string) bool { return slices.Contains(words, strings.ToUpper(strings.TrimSpace(piece))) })
}

func (p part) isConstraint() bool {
	return p.word("CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK", "FOREIGN") == 0
}

func (p part) defines(name string) bool { return !p.isConstraint() && isName(p[0], name) }

func isName(piece, name string) bool {
	return strings.EqualFold(strings.Trim(piece, "\"'`[] \t\r\n"), name)
}

var inlineConstraint = regexp.MustCompile(`(?is) (PRIMARY KEY( ASC| DESC)?( AUTOINCREMENT)?|UNIQUE\b|CHECK ?\(\)|` + referenceClause + `)`)

const referenceClause = `REFERENCES [^ (]+( ?\(\))?( ON (DELETE|UPDATE) (SET \w+|NO ACTION|\w+)| MATCH \w+|( NOT)? DEFERRABLE( INITIALLY \w+)?)*`

// match returns the pieces of a column's definition that pattern finds, and the others.
// The pattern sees no text from within quotes or parentheses.
func (p part) match(pattern *regexp.Regexp) (found, rest part) {
	outline, starts := "", make([]int, len(p))
	for i, piece := range p {
		starts[i] = len(outline)
		switch bare := strings.TrimSpace(piece); {
		case bare[0] == '(':
			piece = piece[:len(piece)-len(bare)] + "()"
		case strings.ContainsAny(bare[:1], "\"'`["):
			piece = " _"
		}
		outline += piece
	}
	spans := pattern.FindAllStringIndex(outline, -1)
	for i, piece := range p {
		if i > 0 && slices.ContainsFunc(spans, func(span []int) bool { return starts[i] >= span[0] && starts[i] < span[1] }) {
			found = append(found, piece)
		} else {
			rest = append(rest, piece)
		}
	}
	return found, rest
}

// constraints is what a column's definition says besides its type, default and nullability.
func (p part) constraints() string {
	found, _ := p.match(inlineConstraint)
	return found.String()
}

var inlineReference = regexp.MustCompile(`(?is) ` + referenceClause)

func withoutReference(parts []part, columns []string) (kept []part) {
	for _, p := range parts {
		if at := p.word("FOREIGN"); p.isConstraint() && at >= 0 {
			if slices.EqualFunc(strings.Split(strings.Trim(p[at+2], " ()"), ","), columns, isName) {
				continue
			}
		} else if len(columns) == 1 && p.defines(columns[0]) {
			_, p = p.match(inlineReference)
		}
		kept = append(kept, p)
	}
	return kept
}

func countColumns(parts []part) int {
	if at := slices.IndexFunc(parts, part.isConstraint); at >= 0 {
		return at
	}
	return len(parts)
}

// rebuild changes a table of SQLite's in the way that its manual gives under ALTER
// TABLE: a new table takes the rows, and then the name, the indexes and the triggers.
func (e *Editor) rebuild(table string, change func([]part) []part) error {
	texts := func(query string) ([]string, error) { return admin.Texts(e.ctx, e.db, query, table) }
	stored, err := texts(`SELECT sql FROM sqlite_master WHERE tbl_name = ? COLLATE NOCASE AND sql IS NOT NULL ORDER BY type <> 'table'`)
	if err != nil {
		return err
	}
	columns, err := texts(`SELECT '"' || replace(name, '"', '""') || '"' FROM pragma_table_xinfo(?) WHERE hidden = 0`)
	if err != nil {
		return err
	}
	create := newPart(stored[0])
	at := slices.IndexFunc(create, func(piece string) bool { return strings.HasPrefix(strings.TrimSpace(piece), "(") })
	if at < 0 || create.word("VIRTUAL") == 1 {
		return fmt.Errorf("%s is not an ordinary table: change it with SQL", table)
	}
	body := strings.TrimSpace(create[at])
	parts := []part{nil}
	for _, piece := range newPart(body[1 : len(body)-1]) {
		if strings.TrimSpace(piece) == "," {
			parts = append(parts, nil)
		} else {
			parts[len(parts)-1] = append(parts[len(parts)-1], piece)
		}
	}
	var definitions []string
	for _, p := range change(parts) {
		definitions = append(definitions, strings.TrimSpace(p.String()))
	}

	old, draft, list := e.Quote(table), table+"_being_rebuilt", strings.Join(columns, ", ")
	statements := []string{fmt.Sprintf("CREATE TABLE %s (\n\t%s\n)%s", e.Quote(draft), strings.Join(definitions, ",\n\t"), create[at+1:])}
	if slices.ContainsFunc(parts, func(p part) bool { return p.word("AUTOINCREMENT") >= 0 }) {
		// The numbers of deleted rows must not come back.
		statements = append(statements, e.Gen.FormatQuery("INSERT INTO sqlite_sequence SELECT ?, seq FROM sqlite_sequence WHERE name = ? COLLATE NOCASE", draft, table))
	}
	return e.exec(slices.Concat(statements, []string{
		fmt.Sprintf("INSERT INTO %s (%s) SELECT %[2]s FROM %s", e.Quote(draft), list, old),
		"DROP TABLE " + old,
		// Otherwise the rename fails on each view and trigger that names the table while it is gone.
		"PRAGMA legacy_alter_table = ON",
		"ALTER TABLE " + e.Quote(draft) + " RENAME TO " + old,
		"PRAGMA legacy_alter_table = OFF",
	}, stored[1:])...)
}
