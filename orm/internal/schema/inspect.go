package schema

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/orm/internal/stmt"
)

// Live is what a database has, in its current schema.
type Live struct {
	DDL DDL
	// Tables are in order of name. Their columns have a Name, Declared and
	// Nullable. Their indexes, the key's too, have a Name, Columns and Unique.
	Tables []*Table
}

// Table returns the table with a name, or nil.
func (l *Live) Table(name string) *Table {
	same := func(t *Table) bool {
		return t.Name == name || (l.DDL.Dialect != stmt.Postgres && strings.EqualFold(t.Name, name))
	}
	if at := slices.IndexFunc(l.Tables, same); at >= 0 {
		return l.Tables[at]
	}
	return nil
}

// Each of these gives table, column, type and nullable.
var columnQueries = map[stmt.Dialect]string{
	stmt.SQLite: `SELECT m.name, c.name, c.type, NOT c."notnull" FROM sqlite_master AS m, pragma_table_xinfo(m.name) AS c
		WHERE m.type = 'table' AND m.name NOT LIKE 'sqlite!_%' ESCAPE '!' ORDER BY m.name, c.cid`,
	stmt.Postgres: `SELECT t.relname, a.attname, format_type(a.atttypid, a.atttypmod), NOT a.attnotnull
		FROM pg_class AS t JOIN pg_namespace AS n ON n.oid = t.relnamespace JOIN pg_attribute AS a ON a.attrelid = t.oid
		WHERE n.nspname = current_schema() AND t.relkind IN ('r', 'p') AND a.attnum > 0 AND NOT a.attisdropped ORDER BY t.relname, a.attnum`,
	stmt.MySQL: `SELECT table_name, column_name, column_type, is_nullable = 'YES' FROM information_schema.columns
		WHERE table_schema = DATABASE() AND table_name IN
			(SELECT table_name FROM information_schema.tables WHERE table_schema = DATABASE() AND table_type = 'BASE TABLE')
		ORDER BY table_name, ordinal_position`,
}

// Each of these gives table, index, column and unique.
var indexQueries = map[stmt.Dialect]string{
	stmt.SQLite: `SELECT m.name, i.name, COALESCE(c.name, ''), i."unique" FROM sqlite_master AS m, pragma_index_list(m.name) AS i, pragma_index_info(i.name) AS c
		WHERE m.type = 'table' ORDER BY m.name, i.name, c.seqno`,
	stmt.Postgres: `SELECT t.relname, i.relname, COALESCE(a.attname, ''), x.indisunique
		FROM pg_index AS x JOIN pg_class AS t ON t.oid = x.indrelid JOIN pg_class AS i ON i.oid = x.indexrelid
		JOIN pg_namespace AS n ON n.oid = t.relnamespace CROSS JOIN unnest(x.indkey) WITH ORDINALITY AS k(number, place)
		LEFT JOIN pg_attribute AS a ON a.attrelid = t.oid AND a.attnum = k.number
		WHERE n.nspname = current_schema() AND k.place <= x.indnkeyatts ORDER BY t.relname, i.relname, k.place`,
	stmt.MySQL: `SELECT table_name, index_name, COALESCE(column_name, ''), non_unique = 0 FROM information_schema.statistics
		WHERE table_schema = DATABASE() ORDER BY table_name, index_name, seq_in_index`,
}

// Inspect reads the tables of a database.
func Inspect(ctx context.Context, db bun.IDB, dialect stmt.Dialect) (*Live, error) {
	live := &Live{DDL: DDL{Dialect: dialect, Gen: db.NewSelect().DB().QueryGen()}}
	if dialect == stmt.MySQL {
		var version string
		if err := db.QueryRowContext(ctx, "SELECT VERSION()").Scan(&version); err != nil {
			return nil, fmt.Errorf("orm: read the server's version: %w", err)
		}
		live.DDL.MariaDB = strings.Contains(version, "MariaDB")
	}
	byName := map[string]*Table{}
	err := eachRow(ctx, db, columnQueries[dialect], func(table, name, declared string, nullable bool) {
		if byName[table] == nil {
			byName[table] = &Table{Name: table}
			live.Tables = append(live.Tables, byName[table])
		}
		byName[table].Columns = append(byName[table].Columns, Column{Name: name, Declared: declared, Nullable: nullable})
	})
	if err == nil {
		err = eachRow(ctx, db, indexQueries[dialect], func(table, name, column string, unique bool) {
			t := byName[table]
			if t == nil {
				return
			}
			if len(t.Indexes) == 0 || t.Indexes[len(t.Indexes)-1].Name != name {
				t.Indexes = append(t.Indexes, Index{Name: name, Unique: unique})
			}
			last := &t.Indexes[len(t.Indexes)-1]
			last.Columns = append(last.Columns, column)
		})
	}
	if err != nil {
		return nil, fmt.Errorf("orm: read the schema: %w", err)
	}
	return live, nil
}

func eachRow(ctx context.Context, db bun.IDB, query string, visit func(a, b, c string, flag bool)) error {
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		var a, b, c string
		var flag bool
		if err := rows.Scan(&a, &b, &c, &flag); err != nil {
			return err
		}
		visit(a, b, c, flag)
	}
	return rows.Err()
}
