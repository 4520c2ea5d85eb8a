package schema

import (
	"reflect"
	"slices"
	"strings"

	"github.com/warlock/warlock/internal/naming"
	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/tags"
)

// relation is a rule that looks at other fields of the record.
type relation struct {
	rule   string
	others []other
	args   map[string]any
	// applies decides a rule about presence, and compare any other.
	applies func(r *Run) bool
	compare func(own, other reflect.Value) bool
}

// other is a sibling, or a field inside one.
type other struct {
	field *Field
	inner [][]int
	of    reflect.Type
	key   string
}

func isPresence(name string) bool {
	return listed("skip_unless required_if required_unless required_with required_with_all required_without "+
		"required_without_all excluded_if excluded_unless excluded_with excluded_with_all excluded_without excluded_without_all", name)
}

func isRelation(name string) bool {
	return isPresence(name) || listed("eqfield nefield gtfield gtefield ltfield ltefield eqcsfield necsfield gtcsfield "+
		"gtecsfield ltcsfield ltecsfield fieldcontains fieldexcludes postcode_iso3166_alpha2_field", name)
}

func (c *compiler) relate(f *Field, rule tags.Rule) {
	words := rule.Words()
	rel := relation{rule: rule.Name, args: map[string]any{"param": rule.Param}}
	before := len(c.mistakes)
	switch _, condition, _ := strings.Cut(rule.Name, "_"); {
	case len(words) == 0:
		c.fail(f, "%s needs a field: write %s=Field", rule.Name, rule.Name)
	case !isPresence(rule.Name):
		c.comparison(f, &rel, rule.Param)
	case condition == "if" || condition == "unless":
		c.valueCondition(f, &rel, words)
	default:
		c.presenceCondition(f, &rel, words, condition)
	}
	if len(c.mistakes) == before {
		f.relations = append(f.relations, rel)
	}
}

// reach resolves a name such as Plan or Address.Country, and adds it to rel.
func (c *compiler) reach(f *Field, rel *relation, name string) (other, bool) {
	names := strings.Split(name, ".")
	sibling := c.sibling(f, rel.rule, names[0])
	if sibling == nil {
		return other{}, false
	}
	o := other{field: sibling, of: innerType(sibling.Type), key: sibling.Key}
	for _, name := range names[1:] {
		if o.of.Kind() != reflect.Struct {
			c.fail(f, "%s: %s has no fields", rel.rule, o.of)
			return o, false
		}
		sf, ok := o.of.FieldByName(name)
		if !ok || !sf.IsExported() {
			c.fail(f, "%s: %s has no field %s%s", rel.rule, o.of, name, suggest.Hint(name, fieldNames(o.of)))
			return o, false
		}
		o.inner, o.of, o.key = append(o.inner, sf.Index), innerType(sf.Type), naming.Snake(name)
		if parsed, err := tags.Parse(sf.Name, sf.Tag); err == nil {
			o.key = parsed.Name
		}
	}
	rel.others = append(rel.others, o)
	return o, true
}

// read returns the field with its wrappers on. It is invalid behind a nil pointer.
func (r *Run) read(o other) reflect.Value {
	v, _ := o.field.Value(r.frame.record)
	for _, index := range o.inner {
		holder, ok := unwrap(v)
		if !ok {
			return reflect.Value{}
		}
		v, _ = holder.FieldByIndexErr(index)
	}
	return v
}

// filled reports whether a field counts as given. A zero does when it was just
// sent, or when it is stored in a required field; elsewhere it may never have been.
func (r *Run) filled(o other) bool {
	v, f := r.read(o), o.field
	if Blank(v) {
		return false
	}
	state := r.state(f)
	meant := state == Sent || state == Defaulted || (r.frame.stored && !state.changed() && f.Schema != nil && f.Schema.Required)
	return !v.IsZero() || (meant && o.inner == nil)
}

// relate checks the relations of f, the current field. In an update, a rule
// none of whose fields has changed is left alone.
func (r *Run) relate(f *Field) {
	state := r.state(f)
	for i := range f.relations {
		rel := &f.relations[i]
		failed := slices.ContainsFunc(rel.others, func(o other) bool { return r.state(o.field) == Failed })
		moved := slices.ContainsFunc(rel.others, func(o other) bool { return r.state(o.field).changed() })
		if state == Barred || failed || (!moved && !state.changed()) || r.satisfies(f, rel) {
			continue
		}
		refusal := failure{rule: rel.rule, args: rel.args, first: rel.applies != nil}
		for _, o := range rel.others {
			refusal.others = append(refusal.others, o.key)
		}
		if rel.applies == nil && isTime(rel.others[0].of) {
			refusal.variant = "_time"
		}
		r.add(refusal)
		return
	}
}

func (r *Run) satisfies(f *Field, rel *relation) bool {
	self, state := other{field: f}, r.state(f)
	own := r.read(self)
	switch {
	case rel.applies == nil:
		return state == Failed || r.compares(self, rel)
	case !rel.applies(r):
		return true
	case strings.HasPrefix(rel.rule, "excluded"):
		return state == Defaulted || Blank(own) || own.IsZero()
	case state == Failed:
		// Its own error says more, unless it failed for being blank.
		return !r.failedBlank()
	}
	return r.filled(self) || (state == Unchanged && !Blank(own))
}

// failedBlank reports whether the current field was refused for a blank text.
func (r *Run) failedBlank() bool {
	return slices.ContainsFunc(r.failures[r.frame.opened.failures:], func(f failure) bool {
		return f.blank && len(f.path) == len(r.path) && within(f.path, r.path)
	})
}

func (r *Run) compares(self other, rel *relation) bool {
	f := self.field
	own, _ := unwrap(r.read(self))
	hashed := f.Tags.Save != nil && f.Tags.Save.Hash && !r.state(f).changed()
	sentBlank := r.state(f) == Sent && own.Kind() == reflect.String
	if (!r.filled(self) && !sentBlank) || hashed || f.Schema.Inner().omits(own) {
		return true
	}
	theirs, ok := unwrap(r.read(rel.others[0]))
	// Only a rule that asks for a match fails when there is nothing to match.
	if strings.HasPrefix(rel.rule, "eq") {
		return (ok && rel.compare(own, theirs)) || (!ok && own.IsZero())
	}
	return !r.filled(rel.others[0]) || rel.compare(own, theirs)
}
