package query

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/uptrace/bun"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Related is the rows behind a relation that the caller may see.
type Related struct {
	From       stmt.SQL
	Conditions []stmt.SQL
	// Parent holds, in each row, the values of the relation's Base.
	Parent []*model.Column
}

// Related returns the rows behind r.
func (b *Builder) Related(r *model.Relation) (Related, error) {
	conditions, err := b.Visible(r.Target, Live)
	if err != nil {
		return Related{}, err
	}
	b.Tables = append(b.Tables, r.Target.Table)
	if r.Owner != nil {
		conditions = append(conditions, b.Among(r.Owner, r.OwnerName))
	}
	for _, on := range r.On {
		b.noteTables(on)
		conditions = append(conditions, stmt.Raw("("+strings.ReplaceAll(on, "?TableAlias", r.Target.Alias.Text)+")"))
	}
	if r.Through == nil {
		return Related{r.Target.From, conditions, r.Join}, nil
	}
	links, err := b.Visible(r.Through, Live)
	b.Tables = append(b.Tables, r.Through.Table)
	for i, c := range r.Join {
		links = append(links, stmt.F("? = ?", r.ThroughJoin[i].Ref, c.Ref))
	}
	return Related{stmt.F("? JOIN ? ON ?", r.Target.From, r.Through.From, stmt.And(links...)), conditions, r.ThroughBase}, err
}

// has matches the rows with a related row that meets the conditions. Unlike a
// join it never repeats a row, and the subquery's names hide the outer ones, so
// a model can be related to itself.
func (b *Builder) has(r *model.Relation, conditions []stmt.SQL) (stmt.SQL, error) {
	related, err := b.Related(r)
	return stmt.F("(?) IN (SELECT ? FROM ??)", model.Refs(r.Base), model.Refs(related.Parent), related.From, stmt.Where(slices.Concat(related.Conditions, conditions))), err
}

func (b *Builder) hasOrNot(r *model.Relation, has bool, conditions ...stmt.SQL) (stmt.SQL, error) {
	if has {
		return b.has(r, conditions)
	}
	related, err := b.Related(r)
	same := make([]stmt.SQL, len(related.Parent))
	for i, c := range related.Parent {
		same[i] = stmt.F("related_row.? = ?", c.Quoted, r.Base[i].Ref)
	}
	return stmt.F("NOT EXISTS (SELECT 1 FROM (SELECT ? FROM ??) AS related_row WHERE ?)",
		model.Refs(related.Parent), related.From, stmt.Where(slices.Concat(related.Conditions, conditions)), stmt.And(same...)), err
}

// scope calls a filter's method. One that takes no value applies when the value is true.
func (b *Builder) scope(m *model.Model, method *model.QueryMethod, value any) (stmt.SQL, error) {
	record := reflect.New(m.Type)
	if method.Value == nil {
		if yes, err := flag(value); err != nil || !yes {
			return stmt.SQL{}, err
		}
		return b.Call(m, method, record)
	}
	argument := reflect.New(method.Value).Elem()
	if scalar.Readable(method.Value) {
		single, err := one(value)
		if err == nil {
			err = b.read(argument, single)
		}
		if err != nil {
			return stmt.SQL{}, err
		}
		return b.Call(m, method, record, argument)
	}
	items := slices.DeleteFunc(split(value, method.Value.Elem().Kind() != reflect.String), isBlank)
	if len(items) > maxValues {
		return stmt.SQL{}, fault.TooMany(maxValues)
	}
	argument.Set(reflect.MakeSlice(method.Value, len(items), len(items)))
	for i, item := range items {
		if err := b.read(argument.Index(i), item); err != nil {
			return stmt.SQL{}, err
		}
	}
	return b.Call(m, method, record, argument)
}

func (b *Builder) read(dst reflect.Value, value any) error {
	text, err := textValue(value)
	if err != nil {
		return err
	}
	return scalar.Set(dst, text, b.Zone())
}

// Call has a method narrow a query on m, and returns that as one condition, which
// no OR or join of the method's can get out of.
func (b *Builder) Call(m *model.Model, method *model.QueryMethod, record reflect.Value, value ...reflect.Value) (stmt.SQL, error) {
	keys := model.Refs(m.Keys)
	q := b.Bun.NewSelect().Model(reflect.Zero(reflect.PointerTo(m.Type)).Interface()).ColumnExpr(keys.Text)
	if m.Deleted != nil {
		q = q.WhereAllWithDeleted()
	}
	plain, err := q.AppendQuery(b.Bun.QueryGen(), nil)
	if err != nil {
		return stmt.SQL{}, err
	}
	result := method.Func.Call(append([]reflect.Value{record, reflect.ValueOf(&b.Ctx).Elem(), reflect.ValueOf(q)}, value...))[0]
	if q = result.Interface().(*bun.SelectQuery); q == nil {
		return stmt.SQL{}, fmt.Errorf("orm: a query method of %s returned nil", record.Type().Elem())
	}
	// The mark ends the text unless the method added more than conditions.
	const mark = "'end' = 'end'"
	written, err := q.Where(mark).AppendQuery(b.Bun.QueryGen(), nil)
	if err != nil {
		return stmt.SQL{}, err
	}
	rest, samePrefix := strings.CutPrefix(string(written), string(plain)+" WHERE ")
	b.noteTables(string(written))
	if conditions, sameSuffix := strings.CutSuffix(rest, " AND ("+mark+")"); samePrefix && sameSuffix {
		return stmt.Raw("(" + conditions + ")"), nil
	}
	if rest == "("+mark+")" {
		return stmt.True, nil
	}
	return stmt.F("(?) IN (SELECT ? FROM (?) AS narrowed)", keys, model.Bare(m.Keys), stmt.Raw(string(written))), nil
}

// noteTables takes any table that a user's SQL mentions for one that it reads.
func (b *Builder) noteTables(text string) {
	for _, m := range b.Catalog.Models {
		if m.Table != "" && strings.Contains(text, m.Table) {
			b.Tables = append(b.Tables, m.Table)
		}
	}
}
