package resource

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/warlock/warlock/reflectx"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/tags"
)

// style is the part of a res tag that shapes a value.
type style struct {
	cast tags.Cast
	// list applies the cast to elements; keepNulls shows the absent ones as null.
	list, keepNulls bool
	// nilIsAbsent makes a nil slice absent instead of empty.
	nilIsAbsent bool
	forms       dateForms
	layout      string
}

// table holds the codecs of one style, by type.
type table struct {
	style  style
	codecs sync.Map
}

// codec writes one type in one style.
type codec struct {
	encode encodeFunc
	// op lets a record write the value without calling encode.
	op op
	// record is set for a struct that is written field by field.
	record *record
	// unfit is set when the style's cast can make nothing of the type.
	unfit bool
	// pointerShaped and needsCopy say how to address a value in an interface.
	pointerShaped, needsCopy bool

	mistakes []error
	uses     []*codec
	check    func() error
}

// The codecs are a pure function of their types, like the plans behind them.
var (
	uncast    = &table{}
	compiling sync.Mutex
	tables    = map[style]*table{{}: uncast}
)

func (t *table) codec(of reflect.Type) *codec {
	if c, ok := t.codecs.Load(of); ok {
		return c.(*codec)
	}
	compiling.Lock()
	defer compiling.Unlock()
	c := compiler{fresh: map[codecKey]*codec{}, current: &codec{}}
	result := c.codec(of, t.style)
	// Codecs point to one another, so none is shared until all are whole.
	for key, built := range c.fresh {
		key.table.codecs.Store(key.of, built)
	}
	return result
}

type codecKey struct {
	table *table
	of    reflect.Type
}

// compiler builds a codec and those that it uses, with compiling held.
type compiler struct {
	fresh   map[codecKey]*codec
	current *codec
}

func (c *compiler) table(s style) *table {
	if tables[s] == nil {
		tables[s] = &table{style: s}
	}
	return tables[s]
}

func (c *compiler) codec(t reflect.Type, s style) *codec {
	key, user := codecKey{c.table(s), t}, c.current
	found := c.fresh[key]
	if shared, ok := key.table.codecs.Load(t); ok {
		found = shared.(*codec)
	}
	if found == nil {
		found = &codec{pointerShaped: t.Kind() != reflect.Interface && mem.PointerShaped(t), needsCopy: hasPointerMethods(t)}
		found.check = sync.OnceValue(found.allMistakes)
		c.fresh[key], c.current = found, found
		found.encode = c.build(t, s)
		found.unfit, c.current = found.encode == nil, user
	}
	user.uses = append(user.uses, found)
	return found
}

// encoder returns the function for t, or nil when the cast does not fit it. A
// type that is still being compiled is one that contains itself.
func (c *compiler) encoder(t reflect.Type, s style) encodeFunc {
	target := c.codec(t, s)
	if target.encode != nil || target.unfit {
		return target.encode
	}
	return func(e *encoder, b []byte, p mem.Addr) []byte {
		if target.unfit {
			return b
		}
		return e.descend(b, p, target.encode)
	}
}

func (c *compiler) fail(err error) encodeFunc {
	c.current.mistakes = append(c.current.mistakes, err)
	return func(_ *encoder, b []byte, _ mem.Addr) []byte { return b }
}

func (c *codec) allMistakes() error {
	var all []error
	seen, said := map[*codec]bool{}, map[string]bool{}
	var visit func(*codec)
	visit = func(c *codec) {
		if seen[c] {
			return
		}
		seen[c] = true
		for _, mistake := range c.mistakes {
			if text := mistake.Error(); !said[text] {
				all, said[text] = append(all, mistake), true
			}
		}
		for _, used := range c.uses {
			visit(used)
		}
	}
	visit(c)
	return errors.Join(all...)
}

// build looks through whatever only holds a value, then applies the style.
func (c *compiler) build(t reflect.Type, s style) encodeFunc {
	if t.Kind() == reflect.Pointer {
		return throughPointer(c.encoder(t.Elem(), s))
	}
	if t.Kind() == reflect.Interface {
		return throughInterface(t, c.table(s))
	}
	if t == reflect.TypeFor[narrowed]() {
		return throughSelection(c.table(s))
	}
	if inner, ok := reflectx.Nullable(t); ok {
		return throughNullable(t, c.encoder(inner, s))
	}
	if t.Kind() == reflect.Struct {
		plan, err := reflectx.Of(t)
		if err != nil {
			return c.fail(err)
		}
		if plan.Union {
			return c.union(plan, s)
		}
	}
	if cast, ok := castMethod(t); ok && !isModel(t) {
		return c.throughCaster(t, cast, s)
	}
	switch {
	case s.list:
		return c.castList(t, s)
	case s.cast == tags.CastNone:
		return c.natural(t, s)
	}
	return c.cast(t, s)
}

func castMethod(t reflect.Type) (reflect.Method, bool) {
	m, ok := reflect.PointerTo(t).MethodByName("Cast")
	return m, ok && m.Type.NumIn() == 2 && m.Type.In(1) == reflect.TypeFor[context.Context]() &&
		m.Type.NumOut() == 2 && m.Type.Out(1) == reflect.TypeFor[error]()
}

func (c *compiler) throughCaster(t reflect.Type, cast reflect.Method, s style) encodeFunc {
	if cast.Type.Out(0) == t {
		return c.fail(fmt.Errorf("%s.Cast returns its own type: return the type to show", t))
	}
	encode, get, name := c.encoder(cast.Type.Out(0), s), mem.GetterOf(cast.Func), t.String()+".Cast"
	if encode == nil {
		return nil
	}
	return func(e *encoder, b []byte, p mem.Addr) []byte { return e.computed(b, p, get, encode, name) }
}

// isModel looks through one pointer.
func isModel(t reflect.Type) bool {
	plan, err := reflectx.Of(t)
	return err == nil && plan.Model
}

// hasPointerMethods reports whether writing a t may call a method that could
// change it, which the value inside an interface does not allow.
func hasPointerMethods(t reflect.Type) bool {
	switch {
	case t == timeType || t == textType || t.Kind() == reflect.Pointer || t.Kind() == reflect.Interface:
		return false
	case reflect.PointerTo(t).NumMethod() > t.NumMethod():
		return true
	case t.Kind() == reflect.Array:
		return hasPointerMethods(t.Elem())
	case t.Kind() == reflect.Struct:
		for sf := range t.Fields() {
			if hasPointerMethods(sf.Type) {
				return true
			}
		}
	}
	return false
}
