package engine

import (
	"context"
	"reflect"
	"slices"

	"github.com/warlock/warlock/orm/internal/model"
	"github.com/warlock/warlock/reflectx/resolve"
)

// Event is a moment in a write, or in a list.
type Event uint8

// The events.
const (
	BeforeSave Event = iota
	BeforeCreate
	BeforeUpdate
	AfterCreate
	AfterUpdate
	AfterSave
	BeforeDelete
	AfterDelete
	BeforeList
	AfterList
	events
)

// Resolver changes addressable records.
type Resolver func(ctx context.Context, records []reflect.Value) error

// Hooks is one set of functions attached to a model. Any of them may be nil.
type Hooks struct {
	// On gets a pointer to the record, and in an update one to the record as it was.
	On                  [events]func(ctx context.Context, record, old any) error
	Restrict            func(context.Context) (map[string]any, error)
	Data, Result, Query Resolver
	// Err is the mistakes in the resolvers.
	Err error
}

// Attach adds hooks to a type.
func (db *DB) Attach(t reflect.Type, hooks Hooks) {
	db.Register(t)
	db.mu.Lock()
	defer db.mu.Unlock()
	db.hooks.Store(t, append(slices.Clip(db.hooksOf(t)), hooks))
	if hooks.Err != nil {
		db.mistakes = append(db.mistakes, hooks.Err)
	}
}

type hookList []Hooks

func (db *DB) hooksOf(t reflect.Type) hookList {
	stored, _ := db.hooks.Load(t)
	list, _ := stored.(hookList)
	return list
}

func (l hookList) has(events ...Event) bool {
	return slices.ContainsFunc(l, func(h Hooks) bool {
		return slices.ContainsFunc(events, func(e Event) bool { return h.On[e] != nil })
	})
}

// onSave reports whether any of the user's code runs in a create or an update.
func (l hookList) onSave(before, after Event) bool {
	return l.has(BeforeSave, before, after, AfterSave) || slices.ContainsFunc(l, func(h Hooks) bool { return h.Data != nil })
}

func (l hookList) fire(ctx context.Context, record, old any, events ...Event) error {
	for _, e := range events {
		for _, h := range l {
			if h.On[e] == nil {
				continue
			}
			if err := h.On[e](ctx, record, old); err != nil {
				return err
			}
		}
	}
	return nil
}

// Fire runs a model's hooks for a list event.
func (v View) Fire(ctx context.Context, e Event, subject any) error {
	return v.DB.hooksOf(v.Type).fire(ctx, subject, nil, e)
}

func (l hookList) resolveData(ctx context.Context, records ...reflect.Value) error {
	for _, h := range l {
		// What a client chose to see must not decide what is stored.
		if h.Data != nil {
			if err := h.Data(resolve.WithSelected(ctx), records); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l hookList) resolveResult(ctx context.Context, records []reflect.Value) error {
	for _, h := range l {
		if h.Result != nil && len(records) > 0 {
			if err := h.Result(ctx, records); err != nil {
				return err
			}
		}
	}
	return nil
}

func (db *DB) restrictions(ctx context.Context, m *model.Model) (all []map[string]any, err error) {
	for _, h := range db.hooksOf(m.Type) {
		if h.Restrict != nil {
			where, err := h.Restrict(ctx)
			if err != nil {
				return nil, err
			}
			all = append(all, where)
		}
		if h.Query == nil {
			continue
		}
		example, where := reflect.New(m.Type).Elem(), map[string]any{}
		if err := h.Query(resolve.WithSelected(ctx), []reflect.Value{example}); err != nil {
			return nil, err
		}
		for _, c := range m.Columns {
			if !c.IsZero(example) {
				where[c.Name] = c.Settable(example).Interface()
			}
		}
		all = append(all, where)
	}
	return all, nil
}

// Hooked reports whether the model has a hook for an event.
func (v View) Hooked(e Event) bool { return v.DB.hooksOf(v.Type).has(e) }
