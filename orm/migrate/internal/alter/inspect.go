// Package alter changes existing tables in the same way on the three databases,
// and compares them with those that models need.
package alter

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/schema"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Inspect is [schema.Inspect] with the kind and the length of each column, as far as its type tells.
func Inspect(ctx context.Context, db bun.IDB, dialect stmt.Dialect) (*schema.Live, error) {
	live, err := schema.Inspect(ctx, db, dialect)
	if err != nil {
		return nil, err
	}
	for _, t := range live.Tables {
		for i := range t.Columns {
			t.Columns[i].Kind, t.Columns[i].Size = classify(t.Columns[i].Declared)
		}
	}
	return live, nil
}

var (
	typeLength = regexp.MustCompile(`(char|varying|binary) ?\((\d+)\)`)
	families   = []struct {
		kind  column.Kind
		types *regexp.Regexp
	}{
		{column.Bool, regexp.MustCompile(`^(bool|tinyint\(1\))`)},
		{column.Int, regexp.MustCompile(`^(tiny|small|medium|big)?(int|integer|serial)\d?\b`)},
		{column.Float, regexp.MustCompile(`^(real|double|float)`)},
		{column.Decimal, regexp.MustCompile(`^(numeric|decimal)`)},
		{column.Time, regexp.MustCompile(`^(timestamp|date)(tz|time)?\b`)},
		{column.UUID, regexp.MustCompile(`^uuid`)},
		{column.JSON, regexp.MustCompile(`^json`)},
		{column.Text, regexp.MustCompile(`char|text`)},
		{column.Bytes, regexp.MustCompile(`blob|binary|bytea`)},
	}
)

// classify gives Native for a type that it does not know.
func classify(declared string) (kind column.Kind, length int) {
	declared = strings.ToLower(declared)
	if match := typeLength.FindStringSubmatch(declared); match != nil {
		length, _ = strconv.Atoi(match[2])
	}
	for _, family := range families {
		if family.types.MatchString(declared) && !strings.HasSuffix(declared, "[]") {
			return family.kind, length
		}
	}
	return column.Native, 0
}

// Reference is a foreign key that a database has.
type Reference struct {
	Table, Name, Target string
	Columns             []string
}

// On reports whether the key starts at these columns of a table.
func (r Reference) On(table string, columns []string) bool {
	return strings.EqualFold(r.Table, table) && slices.EqualFunc(r.Columns, columns, strings.EqualFold)
}

// Each of these gives table, name, target and column.
var referenceQueries = map[stmt.Dialect]string{
	stmt.SQLite: `SELECT m.name, CAST(k.id AS TEXT), k."table", k."from" FROM sqlite_master AS m, pragma_foreign_key_list(m.name) AS k
		WHERE m.type = 'table' ORDER BY m.name, k.id, k.seq`,
	stmt.Postgres: `SELECT t.relname, c.conname, target.relname, a.attname FROM pg_constraint AS c
		JOIN pg_class AS t ON t.oid = c.conrelid JOIN pg_class AS target ON target.oid = c.confrelid JOIN pg_namespace AS n ON n.oid = t.relnamespace
		CROSS JOIN unnest(c.conkey) WITH ORDINALITY AS k(number, place) JOIN pg_attribute AS a ON a.attrelid = t.oid AND a.attnum = k.number
		WHERE c.contype = 'f' AND c.conparentid = 0 AND n.nspname = current_schema() ORDER BY t.relname, c.conname, k.place`,
	stmt.MySQL: `SELECT table_name, constraint_name, referenced_table_name, column_name FROM information_schema.key_column_usage
		WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL ORDER BY table_name, constraint_name, ordinal_position`,
}

// References reads the foreign keys of a database.
func References(ctx context.Context, db bun.IDB, dialect stmt.Dialect) (all []Reference, err error) {
	var tables, names, targets, columns []string
	if err := db.NewRaw(referenceQueries[dialect]).Scan(ctx, &tables, &names, &targets, &columns); err != nil {
		return nil, fmt.Errorf("read the foreign keys: %w", err)
	}
	for i, table := range tables {
		if i == 0 || table != tables[i-1] || names[i] != names[i-1] {
			all = append(all, Reference{Table: table, Name: names[i], Target: targets[i]})
		}
		last := &all[len(all)-1]
		last.Columns = append(last.Columns, columns[i])
	}
	return all, nil
}

var viewQueries = map[stmt.Dialect]string{
	stmt.SQLite:   `SELECT name FROM sqlite_master WHERE type = 'view'`,
	stmt.Postgres: `SELECT relname FROM pg_class JOIN pg_namespace AS n ON n.oid = relnamespace WHERE relkind IN ('v', 'm', 'f') AND nspname = current_schema()`,
	stmt.MySQL:    `SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type <> 'BASE TABLE'`,
}

// Views names what can be read like a table but is none.
func Views(ctx context.Context, db bun.IDB, dialect stmt.Dialect) (names []string, err error) {
	err = db.NewRaw(viewQueries[dialect]).Scan(ctx, &names)
	return names, err
}

// holds lists the kinds of column, other than its own, that keep every value of a field's kind.
var holds = map[column.Kind][]column.Kind{
	column.Bool:      {column.Int},
	column.Int:       {column.Decimal, column.Bool},
	column.Float:     {column.Decimal},
	column.Decimal:   {column.Text},
	column.Text:      {column.UUID, column.JSON, column.Decimal},
	column.UUID:      {column.Text},
	column.Bytes:     {column.Text, column.JSON},
	column.JSON:      {column.Text},
	column.Localized: {column.Text, column.JSON},
}

// Misfit says how a column of the database falls short of the one that a model needs, or is "".
func Misfit(wanted, live schema.Column) string {
	known := wanted.Declared == "" && wanted.Kind != column.Native && live.Kind != column.Native
	switch {
	case known && wanted.Kind != live.Kind && !slices.Contains(holds[wanted.Kind], live.Kind):
		return fmt.Sprintf("is %s, which does not fit its field", strings.ToLower(live.Declared))
	case wanted.Kind == column.Text && live.Size > 0 && wanted.Size > live.Size:
		return fmt.Sprintf("holds %d characters, but its field takes %d", live.Size, wanted.Size)
	case wanted.Nullable && !live.Nullable:
		return "refuses NULL, but its field can be nil"
	}
	return ""
}
