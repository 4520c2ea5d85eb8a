package schema

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// InnoDB's 3,072 bytes for an index are 768 characters. A column of another kind needs no more than 36.
const (
	indexRoom  = 768
	fixedWidth = 36
	prefix     = 120
)

// tooLong lists the columns that MySQL cannot put in one index whole.
func (t *Table) tooLong(names []string) (long []string) {
	room := indexRoom - fixedWidth*len(names)
	var sized []*Column
	for _, name := range names {
		c := t.Column(name)
		if c == nil || (c.Kind != column.Text && c.Kind != column.Bytes) {
			continue
		}
		if room += fixedWidth; c.Size == 0 || c.Size > maxVarchar {
			long, room = append(long, name), room-prefix
		} else {
			sized, room = append(sized, c), room-c.Size
		}
	}
	slices.SortStableFunc(sized, func(a, b *Column) int { return b.Size - a.Size })
	for _, c := range sized {
		if room < 0 && c.Size > prefix {
			long, room = append(long, c.Name), room+c.Size-prefix
		}
	}
	return long
}

// CreateIndex returns the one statement that makes an index of t.
func (d DDL) CreateIndex(t *Table, index Index) string {
	var conditions []string
	if index.WhereNull != "" {
		conditions = append(conditions, d.Quote(index.WhereNull)+" IS NULL")
	}
	if index.WhereFilled != "" {
		conditions = append(conditions, d.Quote(index.WhereFilled)+" <> ''")
	}
	kind, where := "INDEX", strings.Join(conditions, " AND ")
	if index.Unique {
		kind = "UNIQUE INDEX"
	}
	if d.Dialect == stmt.MySQL {
		return d.mysqlIndex(t, index, kind, where)
	}
	if where != "" {
		where = " WHERE " + where
	}
	return fmt.Sprintf("CREATE %s %s ON %s (%s)%s", kind, d.Quote(index.Name), d.Quote(t.Name), d.list(index.Columns), where)
}

// mysqlIndex makes up for two things that MySQL lacks with columns that are
// computed and hidden. A digest stands for text that is too long to be unique,
// and a flag that is NULL outside the condition, where rows then never clash,
// stands for a partial index.
func (d DDL) mysqlIndex(t *Table, index Index, kind, where string) string {
	var changes, parts []string
	hidden := func(purpose, definition string) string {
		name := d.Quote("_" + shortName(index.Name, []string{purpose}, ""))
		changes = append(changes, fmt.Sprintf("ADD COLUMN %s %s VIRTUAL INVISIBLE", name, definition))
		return name
	}
	long := t.tooLong(index.Columns)
	for _, name := range index.Columns {
		part := d.Quote(name)
		switch {
		case !slices.Contains(long, name):
		case index.Unique:
			part = hidden(name, fmt.Sprintf("BINARY(32) AS (UNHEX(SHA2(%s, 256)))", part))
		default:
			part += fmt.Sprintf("(%d)", prefix)
		}
		parts = append(parts, part)
	}
	if where != "" {
		parts = append(parts, hidden("holds", fmt.Sprintf("TINYINT AS (IF(%s, 1, NULL))", where)))
	}
	changes = append(changes, fmt.Sprintf("ADD %s %s (%s)", kind, d.Quote(index.Name), strings.Join(parts, ", ")))
	return fmt.Sprintf("ALTER TABLE %s %s", d.Quote(t.Name), strings.Join(changes, ", "))
}
