package engine

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/query"
	"github.com/warlock/warlock/orm/internal/stmt"
	"github.com/warlock/warlock/reflectx/resolve"
)

// maxIncluded is the most records that one relation of a client's may add to an answer.
const maxIncluded = 10000

// includes is a tree of relations to load.
type includes []*include

type include struct {
	*model.Relation
	// limited is set when only a client asked for it.
	limited bool
	nested  includes
}

func (list *includes) add(r *model.Relation, limited bool) *include {
	at := slices.IndexFunc(*list, func(in *include) bool { return in.Relation == r })
	if at < 0 {
		at, *list = len(*list), append(*list, &include{Relation: r, limited: limited})
	}
	return (*list)[at]
}

// includes joins the view's relations and a client's.
func (c *call) includes(asked []string) (all includes, err error) {
	for _, path := range c.With {
		list, m := &all, c.model
		for name := range strings.SplitSeq(path, ".") {
			r, err := relationOf(m, name)
			if err != nil {
				return nil, err
			}
			list, m = &list.add(r, false).nested, r.Target
		}
	}
	for _, paths := range asked {
		for path := range strings.SplitSeq(paths, ",") {
			if path = strings.TrimSpace(path); path == "" {
				continue
			}
			if err := c.allow(&all, path); err != nil {
				return nil, err
			}
		}
	}
	return all, nil
}

func relationOf(m *model.Model, goName string) (*model.Relation, error) {
	if r := m.Relation(goName); r != nil {
		return r, nil
	}
	var names []string
	for _, r := range m.Relations {
		names = append(names, r.Field.Name)
	}
	return nil, fmt.Errorf("orm: %s has no relation %s%s", m.Type, goName, suggest.Hint(goName, names))
}

func (c *call) allow(list *includes, path string) error {
	if strings.Count(path, ".") >= query.MaxDepth {
		return fault.IncludeTooDeep.WithArg("max", query.MaxDepth)
	}
	m, prefix := c.model, ""
	var only []string
	for name := range strings.SplitSeq(path, ".") {
		var allowed []string
		var found *model.Relation
		for _, r := range m.Relations {
			if r.Includable && r.Field.VisibleTo(c.Ctx) && (only == nil || slices.Contains(only, r.Name)) {
				if allowed = append(allowed, prefix+r.Name); r.Name == name {
					found = r
				}
			}
		}
		if found == nil {
			return fault.NotAllowed("include", prefix+name, allowed)
		}
		list, m, prefix, only = &list.add(found, true).nested, found.Target, prefix+name+".", nil
		if res := found.Field.Tags.Res; res != nil {
			only = res.Only
		}
	}
	return nil
}

// complete loads the relations of records and runs their result resolvers. times
// says how often each record will appear in the answer, and is nil for once.
func (c *call) complete(ctx context.Context, m *model.Model, list includes, records []reflect.Value, times []int) error {
	for _, in := range list {
		if err := c.load(resolve.WithPath(ctx, in.Name), in, records, times); err != nil {
			return err
		}
	}
	return c.DB.hooksOf(m.Type).resolveResult(ctx, records)
}

// load fills one relation of all the parents with one query.
func (c *call) load(ctx context.Context, in *include, parents []reflect.Value, parentTimes []int) error {
	waiting, values := map[any][]int{}, make([][]any, len(in.Base))
	key := make([]any, len(in.Base))
	for at, parent := range parents {
		field := in.Field.Settable(parent)
		if field.SetZero(); in.Many {
			field.Set(reflect.MakeSlice(field.Type(), 0, 0))
		}
		for i, col := range in.Base {
			// A key that cannot be stored is one that no row has.
			key[i], _ = col.Get(parent)
		}
		if slices.Contains(key, nil) {
			continue
		}
		id := identity(key)
		for i := 0; waiting[id] == nil && i < len(key); i++ {
			values[i] = append(values[i], key[i])
		}
		waiting[id] = append(waiting[id], at)
	}
	result, err := c.relatedRows(in, values)
	if err != nil {
		return err
	}
	_, records, err := c.DB.decodeAll(in.Target, in.Target.Columns, result)
	if err != nil {
		return err
	}

	owners, times, total := make([][]int, len(records)), make([]int, len(records)), 0
	for at := range records {
		parentKey := result.at(at)[len(in.Target.Columns):]
		if err := normalize(in.Base, parentKey); err != nil {
			return err
		}
		owners[at] = waiting[identity(parentKey)]
		for _, parent := range owners[at] {
			if times[at]++; parentTimes != nil {
				times[at] += parentTimes[parent] - 1
			}
		}
		total += times[at]
	}
	if in.limited && in.Many && total > maxIncluded {
		return fault.IncludeTooLarge.WithArg("name", in.Name).WithArg("max", maxIncluded)
	}
	if err := c.complete(ctx, in.Target, in.nested, records, times); err != nil {
		return err
	}
	// Backwards, so that the first of several rows for a to-one relation is the one that stays.
	order := slices.Backward(records)
	if in.Many {
		order = slices.All(records)
	}
	for at, record := range order {
		for _, parent := range owners[at] {
			attach(in.Field.Settable(parents[parent]), record)
		}
	}
	return nil
}

// relatedRows returns the target's columns, and then the key of each row's parent.
func (c *call) relatedRows(in *include, values [][]any) (rows, error) {
	b := c.DB.builder(c.Ctx, c.Catalog)
	related, err := b.Related(in.Relation)
	if err != nil || len(values[0]) == 0 {
		return rows{}, err
	}
	for i, col := range related.Parent {
		related.Conditions = append(related.Conditions, b.Among(col, values[i]...))
	}
	s := stmt.F("SELECT ?, ? FROM ??", in.Target.Select, model.Refs(related.Parent), related.From, stmt.Where(related.Conditions))
	if !in.BelongsTo {
		s = stmt.F("? ORDER BY ?", s, b.OrderOf(in.Target, nil, in.Target.Order).By(b.Dialect))
	}
	if in.limited && in.Many {
		s = stmt.F("? LIMIT ?", s, stmt.Int(maxIncluded+1))
	}
	return c.fetch(s, b.Tables, len(values[0]))
}

func attach(field, record reflect.Value) {
	held := field.Type()
	if field.Kind() == reflect.Slice {
		held = held.Elem()
	}
	if held.Kind() == reflect.Pointer {
		record = record.Addr()
	}
	if field.Kind() == reflect.Slice {
		record = reflect.Append(field, record)
	}
	field.Set(record)
}

// identity makes stored values a map key.
func identity(stored []any) any {
	if _, isBytes := stored[0].([]byte); len(stored) == 1 && !isBytes {
		return stored[0]
	}
	return string(pack(nil, stored))
}
