package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// One INSERT stays well under every database's limits on parameters and packets.
const (
	maxInsertValues = 5000
	maxInsertBytes  = 1 << 20
)

func (c *call) insert(pending []newRow) error {
	for len(pending) > 0 {
		size := c.batchSize(pending)
		if err := c.insertBatch(pending[:size]); err != nil {
			return err
		}
		pending = pending[size:]
	}
	return nil
}

// batchSize counts the leading rows that can share a statement.
func (c *call) batchSize(pending []newRow) int {
	first := pending[0]
	if len(first.columns) == 0 || len(first.defaulted(c.model)) > 0 {
		return 1
	}
	bytes := 0
	for i, row := range pending {
		for _, value := range row.values {
			switch value := value.(type) {
			case string:
				bytes += len(value)
			case []byte:
				bytes += len(value)
			}
		}
		if i > 0 && (bytes > maxInsertBytes || (i+1)*len(row.values) > maxInsertValues || !slices.Equal(row.columns, first.columns)) {
			return i
		}
	}
	return len(pending)
}

func (c *call) insertStatement(batch []newRow) stmt.SQL {
	columns := batch[0].columns
	if len(columns) == 0 && c.Dialect != stmt.MySQL {
		return stmt.F("INSERT INTO ? DEFAULT VALUES", c.model.Quoted)
	}
	tuples, values := make([]stmt.SQL, len(batch)), make([]stmt.SQL, len(columns))
	for at, row := range batch {
		for i, col := range columns {
			values[i] = column.Bind(c.Dialect, col.StoredKind(), row.values[i])
		}
		tuples[at] = stmt.F("(?)", stmt.Join(", ", values))
	}
	return stmt.F("INSERT INTO ? (?) VALUES ?", c.model.Quoted, model.Bare(columns), stmt.Join(", ", tuples))
}

func (c *call) insertBatch(batch []newRow) error {
	s, first, key := c.insertStatement(batch), batch[0], c.model.Keys[0]
	counted, unknown := key.Auto && !first.has(key), first.defaulted(c.model)
	if counted {
		unknown = append([]*model.Column{key}, unknown...)
	}
	var result rows
	var err error
	switch {
	case len(unknown) == 0:
		_, err = c.DB.exec(c.Ctx, s)
	case c.Dialect == stmt.MySQL:
		result, err = c.insertWithoutReturning(s, batch, counted, unknown)
	default:
		result, err = c.DB.query(c.Ctx, stmt.F("? RETURNING ?", s, model.Bare(unknown)), len(batch))
	}
	if err != nil {
		return err
	}
	if key.Auto && !counted && c.Dialect == stmt.Postgres {
		if err := c.advanceSequence(key); err != nil {
			return err
		}
	}
	if len(unknown) == 0 {
		return nil
	}
	if result.len() != len(batch) {
		return fmt.Errorf("orm: %s took %d of %d rows", c.model.Table, result.len(), len(batch))
	}
	if len(batch) > 1 {
		// The numbers are given in the rows' order, but may come back in any.
		slices.SortFunc(result.values, func(a, b any) int { return cmp.Compare(number(a), number(b)) })
	}
	for i, row := range batch {
		if err := c.DB.decode(c.model, unknown, row.record, result.at(i)); err != nil {
			return err
		}
	}
	return nil
}

func number(raw any) int64 {
	stored, _ := column.Normalize(column.Int, raw)
	n, _ := stored.(int64)
	return n
}

// insertWithoutReturning relies on MySQL numbering the rows of one INSERT without gaps.
func (c *call) insertWithoutReturning(s stmt.SQL, batch []newRow, counted bool, unknown []*model.Column) (rows, error) {
	if !counted && slices.ContainsFunc(unknown, func(col *model.Column) bool { return col.Key }) {
		return rows{}, fmt.Errorf(`orm: MySQL cannot return a key that a default made: use save:"uuid" on %s`, c.Type)
	}
	inserted, err := c.DB.exec(c.Ctx, s)
	if err != nil {
		return rows{}, err
	}
	first, err := inserted.LastInsertId()
	if err != nil {
		return rows{}, err
	}
	if len(unknown) > 1 || !counted {
		key := []any{first}
		if !counted {
			key = c.keyOf(batch[0].record)
		}
		return c.DB.query(c.Ctx, stmt.F("SELECT ? FROM ? WHERE ?", model.Refs(unknown), c.model.From, c.Key(c.model, key)), 1)
	}
	step := int64(1)
	if len(batch) > 1 {
		setting, err := c.DB.query(c.Ctx, stmt.Raw("SELECT @@auto_increment_increment"), 1)
		if err != nil {
			return rows{}, err
		}
		step = number(setting.values[0])
	}
	result := rows{width: 1}
	for i := range int64(len(batch)) {
		result.values = append(result.values, first+i*step)
	}
	return result, nil
}

// advanceSequence moves PostgreSQL's counter past a key that the program chose, as the others do by themselves.
func (c *call) advanceSequence(key *model.Column) error {
	_, err := c.DB.exec(c.Ctx, stmt.F(
		"SELECT setval(s, top) FROM pg_get_serial_sequence(?, ?) AS s, (SELECT MAX(?) AS top FROM ?) AS t WHERE top > COALESCE(pg_sequence_last_value(s::regclass), 0)",
		stmt.Arg(c.model.Quoted.Text), stmt.Arg(key.Name), key.Quoted, c.model.Quoted))
	return err
}
