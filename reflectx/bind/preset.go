package bind

import (
	"reflect"
	"strings"

	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

func defaultOf(f *schema.Field) *string {
	if f.Tags.In == nil {
		return nil
	}
	return f.Tags.In.Default
}

// preset binds the text of default= or catch= as a form value, so that no two
// records share what it makes. A list takes words, or JSON.
func (b *binder) preset(f *schema.Field, record reflect.Value, text string) schema.State {
	n := b.tape.NewText(text)
	if kind := f.Schema.Inner().Kind; kind == schema.List || kind == schema.Tuple {
		if n = b.nested(n, '['); b.tape.At(n).Kind == tape.Text {
			n = b.tape.New(tape.Node{Kind: tape.Array})
			for word := range strings.FieldsSeq(text) {
				b.tape.Adopt(n, b.tape.NewText(word))
			}
		}
	}
	dst, strict := f.Settable(record), b.trials.strict
	dst.SetZero()
	b.trials.strict = false
	state := b.take(f.Schema, dst, n, past{})
	b.trials.strict = strict
	markPresent(f.Schema, dst, false)
	if state == schema.Sent {
		return schema.Defaulted
	}
	return state
}
