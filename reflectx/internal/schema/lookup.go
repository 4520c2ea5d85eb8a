package schema

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/warlock/warlock/internal/ambient"
	"github.com/warlock/warlock/internal/catalog"
	"github.com/warlock/warlock/tags"
)

// lookup is a compiled database rule.
type lookup struct {
	catalog.Lookup
	name   string
	find   catalog.Finder
	where  []*Field
	except *Field
}

// pending is a value that has passed its other rules and waits for the database.
type pending struct {
	lookup *lookup
	path   []step
	// depth is the length of the path to the record.
	depth     int
	candidate catalog.Candidate
}

func (c *compiler) lookup(s *Value, rule tags.Rule, f *Field) {
	switch s.Kind {
	case String, Bool, Number, Duration, Time, Bytes, Opaque:
	default:
		c.fail(f, "%s does not apply to %s%s", rule.Name, s.Type, diveHint(s))
		return
	}
	carrier := f.owner.carrierOf(rule.Lookup)
	l := &lookup{name: rule.Name, Lookup: catalog.Lookup{
		Plan: f.owner.Plan, Field: carrier.Field, Unique: rule.Name == "unique_in", Rule: rule.Lookup, Type: s.Type,
	}}
	before := len(c.mistakes)
	for _, match := range rule.Lookup.Where {
		l.where = append(l.where, c.sibling(carrier, rule.Name+": where", match.Field))
	}
	if name := rule.Lookup.ExceptField; name != "" {
		l.except = c.sibling(carrier, rule.Name+": except", name)
	}
	if len(c.mistakes) > before {
		return
	}
	if c.set.hooks.Finder == nil {
		c.fail(carrier, "%s needs a database, and the validator has none", rule.Name)
		return
	}
	var err error
	if l.find, err = c.set.hooks.Finder(l.Lookup); err != nil {
		c.fail(carrier, "%s: %v", rule.Name, err)
	}
	s.lookups = append(s.lookups, l)
	f.Queries, f.narrowedBy = true, append(f.narrowedBy, l.where...)
	f.owner.self = f.owner.self || l.Unique
}

// carrierOf finds the field in whose tag a rule is written.
func (o *Object) carrierOf(rule *tags.Lookup) *Field {
	return o.Fields[slices.IndexFunc(o.Fields, func(f *Field) bool {
		return slices.ContainsFunc(f.Tags.Rules, func(r tags.Rule) bool { return r.Lookup == rule })
	})]
}

// ask queues the database rules of the current value.
func (r *Run) ask(s *Value, v reflect.Value) {
	for _, l := range s.lookups {
		p := pending{lookup: l, path: slices.Clone(r.path), depth: r.frame.depth}
		p.candidate = catalog.Candidate{Value: v.Interface(), Record: r.frame.record}
		if l.Unique {
			p.candidate.Self = r.frame.self
		}
		r.pending = append(r.pending, p)
	}
}

// askAgain queues the stored values of the current field when a sibling that
// narrows their rule has changed: a name that is free in one shop may not be in another.
func (r *Run) askAgain(f *Field) {
	moved := slices.ContainsFunc(f.narrowedBy, func(sibling *Field) bool { return r.state(sibling).changed() })
	if !r.frame.stored || !moved || r.state(f) == Failed {
		return
	}
	start := r.frame.opened.pending
	others := slices.DeleteFunc(r.pending[start:], func(p pending) bool {
		return p.depth == r.frame.depth && within(p.path, r.path)
	})
	r.pending = r.pending[:start+len(others)]
	if self := (other{field: f}); r.filled(self) || r.state(f) == Sent {
		r.askAll(f.Schema, r.read(self))
	}
}

func (r *Run) askAll(s *Value, v reflect.Value) {
	v, ok := unwrap(v)
	switch s = s.Inner(); {
	case !ok || s.omits(v):
	case s.Kind == List || s.Kind == Tuple:
		for i := range v.Len() {
			r.EnterItem(i, "")
			r.askAll(s.Elem, v.Index(i))
			r.Leave()
		}
	case s.Kind == Map:
		for i, entry := range sortedEntries(v) {
			r.EnterKey(i, entry.text, false)
			r.askAll(s.Key, entry.key)
			r.askAll(s.Elem, entry.value)
			r.Leave()
		}
	default:
		r.ask(s, v)
	}
}

// query runs each database rule once, for all its candidates.
func (r *Run) query() {
	queue := slices.DeleteFunc(r.pending, r.spoiled)
	for len(queue) > 0 && r.err == nil {
		l := queue[0].lookup
		var batch []catalog.Candidate
		var paths [][]step
		queue = slices.DeleteFunc(queue, func(p pending) bool {
			if p.lookup == l {
				batch, paths = append(batch, r.complete(l, p.candidate)), append(paths, p.path)
			}
			return p.lookup == l
		})
		found, err := l.find(r.Ctx, batch)
		if err == nil && len(found) != len(batch) {
			err = fmt.Errorf("%d answers for %d candidates", len(found), len(batch))
		}
		if err != nil {
			r.Abort(fmt.Errorf("%s: %s: %w", l.Field, l.name, err))
			return
		}
		for i, path := range paths {
			if found[i] == l.Unique {
				r.failures = append(r.failures, failure{path: path, rule: l.name})
			}
		}
	}
}

// spoiled reports whether a value, what holds it, or a sibling that narrows its
// rule has failed since it was queued.
func (r *Run) spoiled(p pending) bool {
	return slices.ContainsFunc(r.failures, func(f failure) bool {
		if within(p.path, f.path) {
			return true
		}
		if len(f.path) <= p.depth || !within(f.path, p.path[:p.depth]) {
			return false
		}
		sibling := f.path[p.depth].field
		return sibling != nil && (sibling == p.lookup.except || slices.Contains(p.lookup.where, sibling))
	})
}

// complete adds what is read from the finished record and from the context.
func (r *Run) complete(l *lookup, c catalog.Candidate) catalog.Candidate {
	for _, sibling := range l.where {
		value, _ := sibling.Value(c.Record)
		c.Where = append(c.Where, plain(value))
	}
	switch values := ambient.From(r.Ctx); {
	case l.except != nil:
		if value, ok := l.except.Value(c.Record); ok && !value.IsZero() {
			c.Except = plain(value)
		}
	case l.Rule.ExceptUser && values.User != nil:
		c.Except = values.User.ID
	case l.Rule.ExceptParam != "":
		if value, ok := r.Param(l.Rule.ExceptParam); ok {
			c.Except = value
		}
	}
	return c
}

// Param returns a path parameter, from the context or else from the request.
func (r *Run) Param(name string) (string, bool) {
	if value, ok := ambient.From(r.Ctx).Param(name); ok || r.Request == nil {
		return value, ok
	}
	value := r.Request.PathValue(name)
	return value, value != ""
}
