package engine

import (
	"context"
	"fmt"
	"slices"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/reflectx"
)

// lookup is a unique_in or exists_in rule on its table.
type lookup struct {
	catalog.Lookup
	view  View
	model *model.Model
	// columns are the rule's own and then those of its where= words.
	columns []*model.Column
	method  *model.QueryMethod
	// own says that the rule's struct is a record of that table.
	own bool
}

// finder prepares a database rule.
func (db *DB) finder(rule catalog.Lookup) (catalog.Finder, error) {
	l := &lookup{Lookup: rule}
	known := db.Catalog()
	for _, m := range known.Models {
		if m.Table == rule.Rule.Table && (l.model == nil || m.Type == rule.Plan.Type) {
			l.model = m
		}
	}
	if l.model == nil {
		return nil, fmt.Errorf("no registered model has the table %s%s", rule.Rule.Table, suggest.Hint(rule.Rule.Table, known.Tables()))
	}
	if _, err := known.Model(l.model.Type); err != nil {
		return nil, fmt.Errorf("the model of the table %s has mistakes", rule.Rule.Table)
	}
	l.view, l.own = View{DB: db, Type: l.model.Type}, l.model.Type == rule.Plan.Type

	name := rule.Rule.Column
	if name == "" && !rule.Unique {
		if name = l.model.Keys[0].Name; len(l.model.Keys) > 1 {
			return nil, fmt.Errorf("%s has several keys: name a column, as in %[1]s.%s", l.model.Table, name)
		}
	}
	err := l.addColumn(name, rule.Field)
	for i := 0; i < len(rule.Rule.Where) && err == nil; i++ {
		err = l.addColumn(rule.Rule.Where[i].Column, rule.Plan.Field(rule.Rule.Where[i].Field))
	}
	if err == nil && rule.Rule.Query != "" {
		l.method, err = model.QueryMethodOf(rule.Plan.Type, rule.Rule.Query, false)
	}
	if err != nil {
		return nil, err
	}
	return l.find, nil
}

// addColumn takes the named column, or else the one that stands for a field.
func (l *lookup) addColumn(name string, field *reflectx.Field) error {
	if name == "" {
		name = naming.Snake(field.Name)
		for _, c := range slices.Backward(l.model.Columns) {
			if c.Field != nil && c.Field.Name == field.Name {
				name = c.Name
				break
			}
			if c.Name == field.Tags.Name || (c.Field != nil && c.Field.Tags.Name == field.Tags.Name) {
				name = c.Name
			}
		}
	}
	c, err := l.model.Column(name)
	if err == nil {
		c, err = l.model.Comparable(c)
	}
	if err == nil && !c.Kind.Ordered() {
		err = fmt.Errorf("%s.%s holds JSON, which cannot be looked up: for a localized name, put the rule on a save:\"slug=…\" field", l.model.Table, c.Name)
	}
	l.columns = append(l.columns, c)
	return err
}

// sought is a candidate as the table would hold it.
type sought struct {
	at     int
	values []any
	except []any
}

// find takes one query for all candidates, or one for each condition that a query= method writes.
func (l *lookup) find(ctx context.Context, candidates []catalog.Candidate) ([]bool, error) {
	c, err := l.view.begin(ctx)
	if err != nil {
		return nil, err
	}
	conditions, err := c.conditions(nil)
	if err != nil {
		return nil, err
	}
	columns := l.columns
	if l.own && l.Unique && ambient.From(ctx).Unscoped {
		// The value must be unique for the owner that the record names, as in the index.
		columns = slices.Concat(columns, l.model.Scopes)
	}
	groups := map[string][]sought{}
	for at, candidate := range candidates {
		s, err := l.seek(c, columns, candidate)
		if fault.Unfit(err) {
			continue
		}
		narrowed := stmt.True
		if err == nil && l.method != nil {
			narrowed, err = c.Call(l.model, l.method, candidate.Record.Addr())
		}
		if err != nil {
			return nil, err
		}
		s.at = at
		groups[narrowed.Text] = append(groups[narrowed.Text], s)
	}
	found := make([]bool, len(candidates))
	for narrowed, group := range groups {
		if err := l.search(c, columns, append(slices.Clip(conditions), stmt.Raw(narrowed)), group, found); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (l *lookup) seek(c *call, columns []*model.Column, candidate catalog.Candidate) (s sought, err error) {
	s.values = append([]any{candidate.Value}, candidate.Where...)
	for _, scope := range columns[len(s.values):] {
		value, _ := ambient.From(c.Ctx).Scope(scope.Scope)
		if !scope.IsZero(candidate.Record) {
			value = scope.Settable(candidate.Record).Interface()
		}
		s.values = append(s.values, value)
	}
	for i, col := range columns {
		if s.values[i], err = c.Stored(col, s.values[i]); err != nil {
			return s, err
		}
	}

	var ids []any
	if user := ambient.From(c.Ctx).User; candidate.Except != nil && (!l.Rule.ExceptUser || (user != nil && l.holds(c, user.Record))) {
		ids = append(ids, candidate.Except)
	}
	if len(candidate.Self) == 1 && l.own {
		ids = append(ids, candidate.Self[0])
	} else if len(candidate.Self) > 1 && l.own {
		ids = append(ids, candidate.Self)
	}
	for _, id := range ids {
		// An impossible id leaves no row out.
		if key, err := c.key(l.model, id); err == nil {
			s.except = append(s.except, identity(key))
		}
	}
	return s, nil
}

// holds reports whether a record belongs to the rule's table: customer 7 is not admin 7.
func (l *lookup) holds(c *call, record any) bool {
	value := column.Unwrap(record)
	if !value.IsValid() {
		return false
	}
	m, err := c.Catalog.Model(value.Type())
	return err == nil && m.Table == l.model.Table
}

// search reads the rows that have any of the values in each column, and matches whole candidates here.
func (l *lookup) search(c *call, columns []*model.Column, conditions []stmt.SQL, group []sought, found []bool) error {
	for i, col := range columns {
		var values []any
		for _, s := range group {
			if s.values[i] != nil {
				values = append(values, s.values[i])
			}
		}
		condition := c.Among(col, values...)
		if len(values) < len(group) {
			condition = stmt.Or(condition, stmt.F("? IS NULL", col.Ref))
		}
		conditions = append(conditions, condition)
	}
	selected := columns
	if slices.ContainsFunc(group, func(s sought) bool { return s.except != nil }) {
		selected = slices.Concat(columns, l.model.Keys)
	}
	result, err := c.DB.query(c.Ctx, stmt.F("SELECT DISTINCT ? FROM ??", model.Refs(selected), l.model.From, stmt.Where(conditions)), len(group))
	if err != nil {
		return err
	}
	owners := map[any][]any{}
	for at := range result.len() {
		row := result.at(at)
		if err := normalize(selected, row); err != nil {
			return err
		}
		var key any
		if len(row) > len(columns) {
			key = identity(row[len(columns):])
		}
		id := identity(row[:len(columns)])
		owners[id] = append(owners[id], key)
	}
	for _, s := range group {
		found[s.at] = slices.ContainsFunc(owners[identity(s.values)], func(key any) bool { return !slices.Contains(s.except, key) })
	}
	return nil
}
