package bind

import (
	"reflect"

	"github.com/warlock/warlock/reflectx/internal/schema"
	"github.com/warlock/warlock/reflectx/internal/tape"
)

// Most input is ordinary scalars for a new record, in fields that anyone may
// send. These two do for them what survey and settle would, with less to decide.

// surveyDirect fills the slot of such a field, and reports false for any other.
func (b *binder) surveyDirect(s *slot, f *schema.Field, object tape.Ref) bool {
	n := b.tape.Member(object, f.Key)
	if !isOrdinary(f.Schema, b.tape.At(n)) {
		return false
	}
	s.node, s.visible, s.open, s.direct = n, true, true, true
	return true
}

func (b *binder) settleDirect(f *schema.Field, record reflect.Value, n tape.Ref) {
	b.field = f
	b.run.Enter(f)
	b.run.Settle(f, b.ordinary(f.Schema, record.Field(f.Index[0]), n))
	b.run.Leave()
	if b.run.Depth() == 0 {
		b.in.sent = append(b.in.sent, f.Field)
	}
}
