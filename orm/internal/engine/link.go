package engine

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/orm/internal/column"
	"github.com/warlock/warlock/orm/internal/fault"
	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/orm/internal/stmt"
)

// Linking says what to do with the ids of related records.
type Linking uint8

// The ways to change a many-to-many relation.
const (
	AddLinks Linking = iota
	RemoveLinks
	ReplaceLinks
)

// Link changes the rows of a junction, through the junction's own hooks and scopes.
func (v View) Link(ctx context.Context, how Linking, id any, relation string, related []any) error {
	c, err := v.begin(ctx)
	if err != nil {
		return err
	}
	r, err := relationOf(c.model, relation)
	if err != nil {
		return err
	}
	if !r.Linkable() {
		return fmt.Errorf("orm: %s is not a many-to-many relation between single keys", r.Field)
	}
	if len(related) == 1 {
		if items, isList := column.Items(related[0]); isList {
			related = items
		}
	}
	conditions, err := c.byID(id)
	if err != nil {
		return err
	}
	return c.write(false, nil, func() error {
		// The lock puts the changes to one record's links in a row.
		owner, err := c.DB.query(c.Ctx, c.locked(stmt.F("SELECT ? FROM ??", r.Base[0].Ref, c.model.From, stmt.Where(conditions))), 1)
		if err != nil {
			return err
		}
		if owner.len() == 0 {
			return fault.NotFound
		}
		targets, err := c.targets(r, related, how != RemoveLinks)
		if err != nil {
			return err
		}
		return c.relink(r, how, owner.values[0], targets)
	})
}

// saveLinks leaves a record that was just written with exactly the links that its fields list. A nil list changes nothing.
func (c *call) saveLinks(record reflect.Value) error {
	for _, link := range c.model.Links {
		ids, ok := link.Field.Value(record)
		if !ok || ids.IsNil() {
			continue
		}
		related := make([]any, ids.Len())
		for i := range related {
			related[i] = ids.Index(i).Interface()
		}
		owner, err := link.Relation.Base[0].Get(record)
		if err != nil {
			return err
		}
		targets, err := c.targets(link.Relation, related, true)
		if err != nil {
			return err
		}
		if err := c.relink(link.Relation, ReplaceLinks, owner, targets); err != nil {
			return err
		}
	}
	return nil
}

// targets returns the stored keys of related records, each once. To link one, the caller must be able to see it.
func (c *call) targets(r *model.Relation, ids []any, mustExist bool) (keys []any, err error) {
	seen := map[any]bool{}
	for _, id := range ids {
		key, err := c.key(r.Target, id)
		if err != nil && mustExist {
			return nil, fault.MissingReference
		}
		if err == nil && !seen[identity(key)] {
			seen[identity(key)], keys = true, append(keys, key[0])
		}
	}
	if !mustExist || len(keys) == 0 {
		return keys, nil
	}
	target, err := View{DB: c.DB, Type: r.Target.Type}.read(c.Ctx, Request{})
	if err != nil {
		return nil, err
	}
	found, err := target.count(c.Among(r.Join[0], keys...))
	if err == nil && found != len(keys) {
		err = fault.MissingReference
	}
	return keys, err
}

func (c *call) relink(r *model.Relation, how Linking, rawOwner any, targets []any) error {
	from, to := r.ThroughBase[0], r.ThroughJoin[0]
	owner, err := column.Normalize(from.Kind, rawOwner)
	if err != nil {
		return err
	}
	junction, err := View{DB: c.DB, Type: r.Through.Type}.begin(c.Ctx)
	if err != nil {
		return err
	}
	conditions, err := junction.conditions(nil)
	if err != nil {
		return err
	}
	conditions = slices.Clip(append(conditions, c.Among(from, owner)))
	listed := c.Among(to, targets...)
	// A link is never kept as a deleted row, which would stand in the way of making it again.
	switch how {
	case RemoveLinks:
		_, err = junction.remove(append(conditions, listed), false, 0)
		return err
	case ReplaceLinks:
		if _, err = junction.remove(append(conditions, stmt.F("NOT (?)", listed)), false, 0); err != nil {
			return err
		}
	}

	linked, err := c.DB.query(c.Ctx, stmt.F("SELECT ? FROM ??", to.Ref, r.Through.From, stmt.Where(append(conditions, listed))), len(targets))
	if err != nil {
		return err
	}
	present := map[any]bool{}
	for _, raw := range linked.values {
		stored, _ := column.Normalize(to.Kind, raw)
		present[identity([]any{stored})] = true
	}
	var links []reflect.Value
	for _, target := range targets {
		if present[identity([]any{target})] {
			continue
		}
		link := reflect.New(r.Through.Type).Elem()
		if err := c.DB.decode(r.Through, []*model.Column{from, to}, link, []any{owner, target}); err != nil {
			return err
		}
		links = append(links, link)
	}
	return junction.Create(c.Ctx, links)
}
