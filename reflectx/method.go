package reflectx

import (
	"context"
	"reflect"

	"github.com/warlock/warlock/internal/suggest"
	"github.com/warlock/warlock/reflectx/internal/mem"
	"github.com/warlock/warlock/tags"
)

var (
	contextType = reflect.TypeFor[context.Context]()
	errorType   = reflect.TypeFor[error]()
)

// Method is a method that a tag names. It takes nothing or a context, and
// returns a value, or a value and an error.
type Method struct {
	Name   string
	Result reflect.Type
	// Func takes a pointer to the record first.
	Func reflect.Value

	predicate mem.Predicate
	// empty points to the record on which a for= method is called.
	empty reflect.Value
}

// Call runs the method on an addressable record.
func (m *Method) Call(ctx context.Context, record reflect.Value) (reflect.Value, error) {
	args := []reflect.Value{record.Addr(), reflect.ValueOf(&ctx).Elem()}
	results := m.Func.Call(args[:m.Func.Type().NumIn()])
	if len(results) == 2 && !results[1].IsNil() {
		return reflect.Value{}, results[1].Interface().(error)
	}
	return results[0], nil
}

func (m *Method) holds(ctx context.Context, pointer reflect.Value) bool {
	return m.predicate(mem.Target(pointer), ctx)
}

// link finds the methods and sibling fields that the tags of f name.
func (c *compiler) link(f *Field) {
	if res := f.Tags.Res; res != nil {
		f.From = c.method(f, "res: from", res.From)
		f.When = c.predicate(f, "res: when", res.When)
		f.seenBy = c.predicate(f, "res: for", res.For)
	}
	if in := f.Tags.In; in != nil {
		f.sentBy = c.predicate(f, "in: for", in.For)
	}
	if save := f.Tags.Save; save != nil {
		c.sibling(f, "save: hmac", save.HMAC)
		c.sibling(f, "save: slug", save.Slug)
		c.sibling(f, "save: link", save.Link)
		if f.SaveFrom = c.method(f, "save: from", save.From); f.SaveFrom != nil && !f.SaveFrom.Result.AssignableTo(f.Type) {
			c.fail(f.Name, "save: from=%s returns %s, but the field is %s", save.From, f.SaveFrom.Result, f.Type)
		}
	}
	if filter := f.Tags.Filter; filter != nil {
		for _, condition := range filter.Conditions {
			if condition.Operator == tags.Location {
				c.sibling(f, "filter: location", condition.Argument)
			} else {
				c.lookUp(f, "filter: scope", condition.Argument)
			}
		}
	}
}

func (c *compiler) sibling(f *Field, option, name string) {
	if name == "" || c.plan.Field(name) != nil {
		return
	}
	var names []string
	for _, other := range c.plan.Fields {
		if other != f && !other.Virtual {
			names = append(names, other.Name)
		}
	}
	c.fail(f.Name, "%s=%s names no field%s", option, name, suggest.Hint(name, names))
}

func (c *compiler) lookUp(f *Field, option, name string) (reflect.Method, bool) {
	pointer := reflect.PointerTo(c.plan.Type)
	method, ok := pointer.MethodByName(name)
	if !ok && name != "" {
		var names []string
		for other := range pointer.Methods() {
			names = append(names, other.Name)
		}
		c.fail(f.Name, "%s=%s names no method%s", option, name, suggest.Hint(name, names))
	}
	return method, ok
}

func (c *compiler) method(f *Field, option, name string) *Method {
	method, ok := c.lookUp(f, option, name)
	if !ok {
		return nil
	}
	t := method.Type
	takes := t.NumIn() == 1 || (t.NumIn() == 2 && t.In(1) == contextType)
	gives := t.NumOut() == 1 || (t.NumOut() == 2 && t.Out(1) == errorType)
	if !takes || !gives || t.Out(0) == errorType {
		c.fail(f.Name, "%s=%s must take nothing or a context.Context, and return a value with an optional error", option, name)
		return nil
	}
	return &Method{Name: name, Result: t.Out(0), Func: method.Func}
}

func (c *compiler) predicate(f *Field, option, name string) *Method {
	m := c.method(f, option, name)
	if m == nil {
		return nil
	}
	if m.Result.Kind() != reflect.Bool || m.Func.Type().NumOut() != 1 {
		c.fail(f.Name, "%s=%s must return only a bool", option, name)
		return nil
	}
	m.predicate, m.empty = mem.PredicateOf(m.Func), emptyRecord(c.plan.Type)
	return m
}

// emptyRecord points to a new t whose embedded pointers are set, so that
// promoted methods can be called on it.
func emptyRecord(t reflect.Type) reflect.Value {
	record := reflect.New(t)
	fillEmbedded(record.Elem(), map[reflect.Type]bool{t: true})
	return record
}

func fillEmbedded(record reflect.Value, around map[reflect.Type]bool) {
	for sf, value := range record.Fields() {
		t := sf.Type
		if t.Kind() == reflect.Pointer {
			t = t.Elem()
		}
		if !sf.Anonymous || t.Kind() != reflect.Struct || around[t] {
			continue
		}
		if sf.Type != t {
			// Going by address reaches unexported embedded pointers too.
			value = mem.Target(value.Addr()).Value(sf.Type)
			value.Set(reflect.New(t))
			value = value.Elem()
		}
		around[t] = true
		fillEmbedded(value, around)
		delete(around, t)
	}
}
