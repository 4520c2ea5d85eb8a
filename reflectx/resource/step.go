package resource

import (
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/warlock/warlock/internal/scalar"
	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/tags"
)

// step writes one field of a record.
type step struct {
	shortcut
	// key is `,"name":`.
	key    string
	place  place
	encode encodeFunc
	// whenAbsent stands in for an absent value; "" leaves the key out.
	whenAbsent string

	field   *reflectx.Field
	guarded bool
	when    mem.Predicate
	omit    func(field mem.Addr) bool
	from    mem.Getter
	method  string
	only    *selection
	// fallback is the value of default=, which goes through the field's cast.
	fallback       any
	fallbackCodecs *table
}

func (c *compiler) step(plan *reflectx.Plan, f *reflectx.Field) step {
	s := step{field: f, key: string(appendKey(nil, f.Wire)), place: placeOf(plan.Type, f.Index)}
	if plan.Model {
		c.modelStep(&s, f)
	} else {
		c.plainStep(&s, f)
	}
	if s.place.hops != nil || s.guarded || s.when != nil || s.omit != nil || s.from != nil || s.only != nil || s.fallback != nil {
		s.shortcut = general
	}
	return s
}

func shownType(f *reflectx.Field) reflect.Type {
	if f.From != nil {
		return f.From.Result
	}
	return f.Type
}

func (c *compiler) modelStep(s *step, f *reflectx.Field) {
	res, t := f.Tags.Res, shownType(f)
	relation := res.Cast == tags.CastNone && t.Kind() == reflect.Slice && isModel(t.Elem())
	shape := style{
		cast: res.Cast, list: res.List, keepNulls: res.List && res.Nullable, forms: formsOf(res.Date), layout: res.Layout,
		nilIsAbsent: relation || res.Nullable || res.Default != nil,
	}
	switch {
	case res.Nullable:
		s.whenAbsent = "null"
	case res.List && !relation:
		s.whenAbsent = "[]"
	}
	if s.encode, s.shortcut = c.encoder(t, shape), c.shortcut(t, shape, s.key); s.encode == nil {
		s.encode = c.fail(unfitCast(f, t))
	}

	s.guarded = res.For != ""
	if f.When != nil {
		s.when = mem.PredicateOf(f.When.Func)
	}
	if f.From != nil {
		s.from, s.method = mem.GetterOf(f.From.Func), fmt.Sprintf("%s: from=%s", f, f.From.Name)
	}
	if res.Only != nil {
		s.only = newSelection(res.Only)
		if err := s.only.check(nil, t, "", func(*reflectx.Field) bool { return true }); err != nil {
			c.fail(fmt.Errorf("%s: res: only: %v", f, err)) //nolint:errorlint // A tag's mistake must not pass for a client's.
		}
	}
	if res.Default != nil {
		s.fallback, s.fallbackCodecs = c.fallback(f, t), c.table(shape)
	}
}

func unfitCast(f *reflectx.Field, t reflect.Type) error {
	res, fix := f.Tags.Res, "remove the cast, or compute the value with from="
	cast := string(res.Cast)
	if res.List {
		cast += "[]"
	} else if t.Kind() == reflect.Slice && t != textType {
		fix = "did you mean " + cast + "[]?"
	}
	if t == textType {
		fix = "did you mean localized?"
	}
	return fmt.Errorf("%s: res: cast=%s does not fit %s: %s", f, cast, t, fix)
}

// fallback reads default= as a value of the field's type where it can.
func (c *compiler) fallback(f *reflectx.Field, t reflect.Type) any {
	res := f.Tags.Res
	text := *res.Default
	if inner, ok := reflectx.Nullable(t); ok {
		t = inner
	}
	textual := !res.List && (res.Cast == tags.CastString || res.Cast == tags.CastLocalized)
	switch {
	case textual:
		return text
	case scalar.Readable(t):
		value := reflect.New(t).Elem()
		if err := scalar.Set(value, text, nil); err != nil {
			c.fail(fmt.Errorf("%s: res: default=%s is %w", f, text, err))
		}
		return value.Interface()
	case json.Valid([]byte(text)):
		return json.RawMessage(text)
	case res.List || (t.Kind() != reflect.Interface && res.Cast == tags.CastNone):
		c.fail(fmt.Errorf("%s: res: the default of a %s is JSON, as in default='[1,2]'", f, t))
	}
	return text
}

func (c *compiler) plainStep(s *step, f *reflectx.Field) {
	t, options := f.Type, f.Tags.JSON
	s.encode, s.shortcut = c.encoder(t, style{}), c.shortcut(t, style{}, s.key)
	if !options.OmitEmpty && !options.OmitZero {
		s.whenAbsent = "null"
	}
	s.omit = omission(t, options)

	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	_, casts := castMethod(t)
	if number, _ := literal(t.Kind()); options.Quote && number != nil && !casts && ownMarshaler(t) == nil {
		s.encode, s.shortcut = inQuotes(s.encode), general
	}
}

// omission is the test of omitempty and omitzero, or nil without them. A
// bind.Optional that was never set is omitted too.
func omission(t reflect.Type, options tags.JSON) func(mem.Addr) bool {
	if _, ok := reflectx.Nullable(t); ok && t.NumField() == 3 {
		return func(p mem.Addr) bool { return !p.Value(t).Field(1).Bool() && !p.Value(t).Field(2).Bool() }
	}
	if !options.OmitEmpty && !options.OmitZero {
		return nil
	}
	zeroer, knowsZero := mem.ViewerOf[interface{ IsZero() bool }](t)
	return func(p mem.Addr) bool {
		v := p.Value(t)
		if options.OmitZero && ((knowsZero && zeroer.View(p).IsZero()) || (!knowsZero && v.IsZero())) {
			return true
		}
		switch t.Kind() {
		case reflect.Struct:
			return false
		case reflect.String, reflect.Slice, reflect.Map, reflect.Array:
			return options.OmitEmpty && v.Len() == 0
		}
		return options.OmitEmpty && v.IsZero()
	}
}

// field writes a key and its value, or nothing.
func (e *encoder) field(b []byte, record mem.Addr, s *step) []byte {
	start := len(b)
	if b = e.fieldValue(append(b, s.key...), record, s); len(b) == start+len(s.key) {
		return b[:start]
	}
	return b
}

// shows applies for= and when=. Behind a nil embedded pointer, where a method of
// the embedded type would panic, when= does not hold.
func (e *encoder) shows(record mem.Addr, s *step) bool {
	return (!s.guarded || e.sees(s.field)) && (s.when == nil || (!s.place.in(record).IsNil() && s.when(record, e.ctx)))
}

func (e *encoder) fieldValue(b []byte, record mem.Addr, s *step) []byte {
	at, plain := s.place.in(record), s.field.Tags.Res == nil
	if !e.shows(record, s) || (plain && at.IsNil()) || (s.omit != nil && s.omit(at)) {
		return b
	}

	start := len(b)
	e.selected = s.only
	e.enter(s.field.Wire)
	switch {
	case at.IsNil():
	case s.from != nil:
		b = e.computed(b, record, s.from, s.encode, s.method)
	default:
		b = s.encode(e, b, at)
	}
	e.leave()
	e.selected = nil

	if len(b) == start && s.fallback != nil {
		b = e.dynamic(b, s.fallback, s.fallbackCodecs)
	}
	if len(b) == start {
		b = append(b, s.whenAbsent...)
	}
	return b
}
