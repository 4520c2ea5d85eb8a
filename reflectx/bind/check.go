package bind

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/validate"
	"github.com/warlock/warlock/tags"
)

// Check reports every mistake that would keep a value of type t from being
// bound, in t and in the types that it holds: bad tags, unknown rules, bad
// parameters, misspelt siblings, defaults that do not fit, and types that no
// input can fill. A nil v has only the built-in rules.
func Check(v *validate.Validator, t reflect.Type) error {
	if v == nil {
		v = validate.From(context.Background())
	}
	c := checker{set: (*schema.Set)(v), seen: map[*schema.Value]bool{}, objects: map[*schema.Object]bool{}}
	s, err := c.set.Compile(t)
	c.value(s, t.String())
	return errors.Join(append([]error{err}, c.mistakes...)...)
}

type checker struct {
	set      *schema.Set
	seen     map[*schema.Value]bool
	objects  map[*schema.Object]bool
	mistakes []error
}

func (c *checker) fail(place, format string, args ...any) {
	c.mistakes = append(c.mistakes, fmt.Errorf("%s: %s", place, fmt.Sprintf(format, args...)))
}

func (c *checker) value(s *schema.Value, place string) {
	switch {
	case s.Kind == schema.Unsupported:
		c.fail(place, `no input can fill %s: use another type, or tag the field in:"-"`, s.Type)
	case s.Kind == schema.File && !reflect.PointerTo(s.Type).Implements(reflect.TypeFor[Receiver]()):
		c.fail(place, "the method ReceiveUpload of %s must take a bind.Upload and return nothing", s.Type)
	case s.Kind == schema.Map && !isSingle(s.Key) && s.Key.Kind != schema.Opaque:
		c.fail(place, "the keys of %s cannot be read from text: use strings or numbers", s.Type)
	case s.Kind == schema.Struct || s.Kind == schema.Union:
		c.object(s.Object)
	case s.Elem != nil && !c.seen[s]:
		c.seen[s] = true
		c.value(s.Elem, place)
		delete(c.seen, s)
	}
}

func (c *checker) object(o *schema.Object) {
	if c.objects[o] {
		return
	}
	c.objects[o] = true
	for _, f := range o.Fields {
		if !f.Takes {
			continue
		}
		c.value(f.Schema, f.String())
		if in := f.Tags.In; in != nil {
			c.options(f, in)
			c.preset(o, f, "default", in.Default)
			c.preset(o, f, "catch", in.Catch)
		}
	}
}

func (c *checker) options(f *schema.Field, in *tags.In) {
	item := f.Schema.Inner()
	for depth := 0; item.Elem != nil && depth < 8; depth++ {
		item = item.Elem
	}
	if (in.Trim || in.Lower || in.Upper) && item.Type.Kind() != reflect.String && item.Kind != schema.Union {
		c.fail(f.String(), "in: trim, lower and upper clean text, and this is %s: remove them", f.Type)
	}
	if item.Kind == schema.File && f.Source != tags.FromDefault && f.Source != tags.FromBody {
		c.fail(f.String(), "in: a file comes in the body: remove from=%s", f.Source)
	}
}

// preset binds a default to an empty record, with the rules that need no request.
func (c *checker) preset(o *schema.Object, f *schema.Field, option string, text *string) {
	if text == nil {
		return
	}
	in := newInput(nil, 0)
	defer in.Release()
	b := in.start(context.Background(), c.set)
	b.run.Rehearsal, b.field = true, f
	record := reflect.New(o.Plan.Type).Elem()
	b.run.Open(o, record, false)
	b.run.Enter(f)
	b.preset(f, record, *text)
	switch failed, err := schema.Report[validate.Error](&b.run); {
	case err != nil:
		c.mistakes = append(c.mistakes, err)
	case len(failed) > 0:
		c.fail(f.String(), "in: %s=%s would be refused: %s", option, *text, failed[0].Message)
	}
}
